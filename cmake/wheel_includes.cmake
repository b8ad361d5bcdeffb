# The ROS wheels on PyPI export include directories of the machine that built them, and CMake
# refuses a directory that does not exist. Forget those. An ordinary ROS install has none.
function(forget_wheel_includes)
  get_directory_property(targets IMPORTED_TARGETS)
  list(FILTER targets INCLUDE REGEX "__rosidl_generator_py$")
  foreach(target IN LISTS targets)
    get_target_property(directories ${target} INTERFACE_INCLUDE_DIRECTORIES)
    if(directories MATCHES "^/opt/python/")
      set_property(TARGET ${target} PROPERTY INTERFACE_INCLUDE_DIRECTORIES "")
    endif()
  endforeach()
endfunction()

# The generators find more packages as they go, so this waits for the end of the directory.
cmake_language(DEFER CALL forget_wheel_includes)
