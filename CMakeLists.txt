cmake_minimum_required(VERSION 3.16)
project(ros2_pmb LANGUAGES NONE)

# Checked here, because CMake's and ROS's own errors do not say what to install.
set(remedy "On Debian or Ubuntu:\n  sudo apt install g++ python3-dev")
include(CheckLanguage)
foreach(language C CXX)
  check_language(${language})
  if(NOT CMAKE_${language}_COMPILER)
    unset(CMAKE_${language}_COMPILER CACHE)  # or it would stay missing once installed
    message(FATAL_ERROR "ros2_pmb needs a C and a C++ compiler. ${remedy}")
  endif()
  enable_language(${language})
endforeach()

find_package(ament_cmake REQUIRED)
execute_process(
  COMMAND "${Python3_EXECUTABLE}" -c "import sysconfig; print(sysconfig.get_paths()['include'], end='')"
  OUTPUT_VARIABLE python_headers)
if(NOT EXISTS "${python_headers}/Python.h")
  message(FATAL_ERROR "ros2_pmb needs Python.h. ${remedy}")
endif()
execute_process(COMMAND "${Python3_EXECUTABLE}" -c "import Cython" RESULT_VARIABLE no_cython ERROR_QUIET)
if(no_cython)
  message(FATAL_ERROR "ros2_pmb needs Cython for ${Python3_EXECUTABLE}. On Debian or Ubuntu:\n"
    "  sudo apt install cython3")
endif()

find_package(ament_cmake_python REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(builtin_interfaces REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(std_msgs REQUIRED)

file(GLOB messages RELATIVE "${PROJECT_SOURCE_DIR}" CONFIGURE_DEPENDS msg/*.msg)
rosidl_generate_interfaces(${PROJECT_NAME} ${messages} DEPENDENCIES builtin_interfaces geometry_msgs std_msgs)

foreach(package pmb_tracking ros2_pmb_common ros2_pmb_fusion ros2_pmb_player ros2_pmb_tracker)
  ament_python_install_package(${package})
endforeach()

# setup.py has the flags, and compiles only what has changed. colcon would show every warning of setuptools.
set(KERNEL_BUILD "${PROJECT_BINARY_DIR}/kernels" CACHE PATH "Where the kernels are compiled")
add_custom_target(kernels ALL
  COMMAND "${Python3_EXECUTABLE}" -W ignore setup.py build_ext
    --build-lib "${KERNEL_BUILD}/lib" --build-temp "${KERNEL_BUILD}/temp"
  WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
  VERBATIM)
install(DIRECTORY "${KERNEL_BUILD}/lib/pmb_tracking/kernels/"
  DESTINATION "${PYTHON_INSTALL_DIR}/pmb_tracking/kernels")

# The library reads the definitions to write bags with no ROS; setup.py puts them in the same place. With
# --symlink-install that place is the checkout, where the library finds msg/ itself.
if(NOT AMENT_CMAKE_SYMLINK_INSTALL)
  install(DIRECTORY msg DESTINATION "${PYTHON_INSTALL_DIR}/pmb_tracking/io/messages")
endif()

install(DIRECTORY scripts/executables/ DESTINATION lib/${PROJECT_NAME} USE_SOURCE_PERMISSIONS)
install(PROGRAMS scripts/executables/pmb DESTINATION bin)
install(DIRECTORY config launch rviz DESTINATION share/${PROJECT_NAME} PATTERN __pycache__ EXCLUDE)

ament_export_dependencies(rosidl_default_runtime)
ament_package()
