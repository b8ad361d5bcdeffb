# tf2_msgs has no wheel. Where it is missing, the tests generate the one message of it that is used.
cmake_minimum_required(VERSION 3.21)
project(tf2_msgs C CXX)

include(../../../../cmake/wheel_includes.cmake)
find_package(ament_cmake REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(rosidl_default_generators REQUIRED)

rosidl_generate_interfaces(${PROJECT_NAME} msg/TFMessage.msg DEPENDENCIES geometry_msgs)
ament_package()
