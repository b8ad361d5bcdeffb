# Two mends for a ROS that comes from PyPI's wheels. They change nothing for an ordinary install.
function(mend_wheel_includes)
  # The wheels export include directories of the machine that built them, and CMake refuses a
  # directory that does not exist.
  get_directory_property(targets IMPORTED_TARGETS)
  list(FILTER targets INCLUDE REGEX "__rosidl_generator_py$")
  foreach(target IN LISTS targets)
    get_target_property(directories ${target} INTERFACE_INCLUDE_DIRECTORIES)
    if(directories MATCHES "^/opt/python/")
      set_property(TARGET ${target} PROPERTY INTERFACE_INCLUDE_DIRECTORIES "")
    endif()
  endforeach()

  # CMake also refuses to export a directory in the source tree, such as NumPy's in .venv/.
  set(target ${PROJECT_NAME}__rosidl_generator_py)
  get_target_property(directories ${target} INTERFACE_INCLUDE_DIRECTORIES)
  string(FIND "${directories}" "${PROJECT_SOURCE_DIR}/" position)
  if(NOT position EQUAL -1)
    set_property(TARGET ${target}
      PROPERTY INTERFACE_INCLUDE_DIRECTORIES "$<BUILD_INTERFACE:${directories}>")
  endif()
endfunction()

# The generators find more packages as they go, so this waits for the end of the directory.
cmake_language(DEFER CALL mend_wheel_includes)
