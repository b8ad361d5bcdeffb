<?xml version="1.0"?>
<package format="3">
  <name>tf2_msgs</name>
  <version>0.0.0</version>
  <description>A stand-in for the tests of lcvx_guidance.</description>
  <maintainer email="maintainers@users.noreply.lcvxguidance.example">Lcvxguidance maintainers</maintainer>
  <license>Apache-2.0</license>
  <member_of_group>rosidl_interface_packages</member_of_group>
</package>
