cmake_minimum_required(VERSION 3.16)
project(ros2_pmb)

find_package(ament_cmake REQUIRED)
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
