# Each target sets up what it needs in .ros-env/; see scripts/with-ros.
SOURCE := pmb_tracking $(wildcard ros2_pmb_*/) scripts examples training

.PHONY: demo test lint sanitize accuracy benchmark clean

demo:
	@scripts/with-ros python -m scripts.demo

# The tests of live nodes run after the others, and only two at a time: each starts several processes.
test: lint
	scripts/with-ros --extra dev python -m pytest --ignore test/ros -n auto --maxprocesses 4 --dist loadfile
	scripts/with-ros --extra dev python -m pytest test/ros -n 2 --dist loadfile

lint:
	scripts/with-ros --extra dev ruff check .
	scripts/with-ros --extra dev ruff format --check .
	scripts/with-ros --extra dev cython-lint $(wildcard pmb_tracking/kernels/*.p[xy][xd])
	scripts/with-ros --extra dev mypy $(SOURCE)

# The kernels' tests, on a build that stops at any stray pointer or undefined arithmetic.
sanitize:
	scripts/with-ros --extra dev python -m scripts.sanitize $(OPTIONS)

# For example: make accuracy OPTIONS="--recordings FOLDER --worst out/worst"
accuracy:
	scripts/with-ros --extra benchmark python -m benchmarks accuracy $(OPTIONS)

benchmark:
	scripts/with-ros --extra benchmark python -m benchmarks

clean:
	rm -rf .ros-env out build pmb_tracking/kernels/*.so
