# Used by colcon directly, and by pip through setup.py.
cmake_minimum_required(VERSION 3.21)
project(lcvx_guidance C CXX)

include(cmake/wheel_includes.cmake)
find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(builtin_interfaces REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(std_msgs REQUIRED)

rosidl_generate_interfaces(${PROJECT_NAME}
  action/Dock.action
  msg/Contact.msg
  msg/GuidanceEvent.msg
  msg/GuidanceStatus.msg
  msg/Learnt.msg
  msg/Step.msg
  msg/ThrusterCommand.msg
  msg/ThrusterReport.msg
  DEPENDENCIES builtin_interfaces geometry_msgs std_msgs)

# rosidl has already installed a Python package of this name, so the modules are laid over it.
# The exclusions are what an editable pip install leaves in the checkout.
ament_get_python_install_dir(python_directory)
install(DIRECTORY ${PROJECT_NAME}/ DESTINATION ${python_directory}/${PROJECT_NAME}
  PATTERN "__pycache__" EXCLUDE
  PATTERN "*.so" EXCLUDE
  PATTERN "action" EXCLUDE
  PATTERN "msg" EXCLUDE)

option(LCVX_BUILD_CORE "Compile the solver core. pip does that itself." ON)
if(LCVX_BUILD_CORE)
  include(cmake/core.cmake)
  install(TARGETS _core DESTINATION ${python_directory}/${PROJECT_NAME}/planning/solvers)
endif()

install(PROGRAMS scripts/lcvx DESTINATION bin)
install(PROGRAMS scripts/lcvx DESTINATION lib/${PROJECT_NAME})
install(DIRECTORY config gazebo launch rviz DESTINATION share/${PROJECT_NAME}
  PATTERN "__pycache__" EXCLUDE)

# `colcon test` runs the tests that depend on the ROS at hand. They start in the build folder, so
# that they import the installed package, which has the messages.
if(BUILD_TESTING)
  find_package(ament_cmake_pytest QUIET)
endif()
if(ament_cmake_pytest_FOUND AND EXISTS ${PROJECT_SOURCE_DIR}/test)
  foreach(folder adapter common guidance launching rviz simulator)
    ament_add_pytest_test(${folder} test/ros/${folder}
      APPEND_ENV PYTHONPATH=${PROJECT_SOURCE_DIR}/test PYTHONPATH=${PROJECT_SOURCE_DIR}/test/ros
      TIMEOUT 1200
      WORKING_DIRECTORY ${PROJECT_BINARY_DIR})
  endforeach()
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()
