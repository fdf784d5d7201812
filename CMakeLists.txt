cmake_minimum_required(VERSION 3.21)
project(cav_tap_scheduler)
find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(builtin_interfaces REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(std_msgs REQUIRED)

# The PyPI wheels export include folders of the machine they were built on. No-op elsewhere.
get_directory_property(_imported IMPORTED_TARGETS)
list(FILTER _imported INCLUDE REGEX "__rosidl_generator_py$")
foreach(_target ${_imported})
  get_target_property(_dirs ${_target} INTERFACE_INCLUDE_DIRECTORIES)
  if(_dirs)
    list(FILTER _dirs EXCLUDE REGEX "^/opt/python/")
    set_target_properties(${_target} PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "${_dirs}")
  endif()
endforeach()

file(GLOB _messages CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} msg/*.msg)
rosidl_generate_interfaces(${PROJECT_NAME} ${_messages}
  DEPENDENCIES builtin_interfaces geometry_msgs std_msgs)

file(GLOB _kernels CONFIGURE_DEPENDS kernels/*.cpp)
if(_kernels)
  add_library(kernels MODULE ${_kernels})
  set_target_properties(kernels PROPERTIES PREFIX "_")
  target_compile_features(kernels PRIVATE cxx_std_17)
  target_compile_options(kernels PRIVATE -O3 -fno-math-errno -fno-trapping-math -Wno-psabi)
  install(TARGETS kernels DESTINATION ${PYTHON_INSTALL_DIR}/${PROJECT_NAME})
endif()

if(NOT PIP_BUILD)  # Under pip, setuptools installs the rest.
  # rosidl has called ament_python_install_package() for this name already. Its empty __init__.py
  # is replaced by ours at the source, so that both rules install the same file.
  configure_file(${PROJECT_NAME}/__init__.py
    ${CMAKE_CURRENT_BINARY_DIR}/rosidl_generator_py/${PROJECT_NAME}/__init__.py COPYONLY)
  # File by file: --symlink-install cannot exclude a folder, and pip leaves its messages in msg/.
  file(GLOB_RECURSE _sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}
    ${PROJECT_NAME}/*.py ${PROJECT_NAME}/*.yaml)
  list(FILTER _sources EXCLUDE REGEX "^${PROJECT_NAME}/msg/")
  foreach(_source ${_sources})
    cmake_path(GET _source PARENT_PATH _folder)
    install(FILES ${_source} DESTINATION ${PYTHON_INSTALL_DIR}/${_folder})
  endforeach()
  install(DIRECTORY scripts/ DESTINATION lib/${PROJECT_NAME} USE_SOURCE_PERMISSIONS)
  install(PROGRAMS scripts/cav-tap DESTINATION bin)
  install(DIRECTORY config DESTINATION share/${PROJECT_NAME})
  file(GLOB _launch_files CONFIGURE_DEPENDS launch/*.launch.py)
  install(FILES ${_launch_files} DESTINATION share/${PROJECT_NAME}/launch)
endif()

if(BUILD_TESTING)
  find_package(ament_cmake_pytest REQUIRED)
  # The tests import rigs/ from the source, and the package from where it is installed.
  set(_test_path ${CMAKE_CURRENT_BINARY_DIR}/test_path)
  file(MAKE_DIRECTORY ${_test_path})
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/rigs ${_test_path}/rigs SYMBOLIC)
  ament_add_pytest_test(pytest test TIMEOUT 3600 WORKING_DIRECTORY ${_test_path}
    ENV PYTEST_ADDOPTS=--override-ini=pythonpath=)
endif()
ament_export_dependencies(rosidl_default_runtime)
ament_package()
