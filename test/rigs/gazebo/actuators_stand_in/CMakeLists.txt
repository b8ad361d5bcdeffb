# actuator_msgs has no wheel. Where it is missing, the tests generate a message of the same name
# with the two fields that the adapter sets.
cmake_minimum_required(VERSION 3.21)
project(actuator_msgs C CXX)

include(../../../../cmake/wheel_includes.cmake)
find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(std_msgs REQUIRED)

rosidl_generate_interfaces(${PROJECT_NAME} msg/Actuators.msg DEPENDENCIES std_msgs)
ament_package()
