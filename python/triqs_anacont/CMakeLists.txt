if(SKBUILD)
  set(destination triqs_anacont)
else()
  # Where TRIQS puts its own packages, so that its environment script finds this one too.
  set(destination lib/python${Python_VERSION_MAJOR}.${Python_VERSION_MINOR}/site-packages/triqs_anacont)
endif()

file(GLOB bindings CONFIGURE_DEPENDS _bindings/*.pxi)
add_custom_command(
  OUTPUT _core.cpp
  COMMAND Python::Interpreter -m cython --cplus ${CMAKE_CURRENT_SOURCE_DIR}/_core.pyx --output-file _core.cpp
  DEPENDS _core.pyx ${bindings}
  VERBATIM)
Python_add_library(_core MODULE WITH_SOABI _core.cpp)
target_link_libraries(_core PRIVATE triqs_anacont_c)
install(TARGETS _core LIBRARY DESTINATION ${destination})

if(NOT SKBUILD)
  # A copy of the sources beside the compiled module makes the build tree importable, for ctest.
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.py *.pyi py.typed)
  foreach(source ${sources})
    configure_file(${source} ${source} COPYONLY)
    get_filename_component(folder ${source} DIRECTORY)
    install(FILES ${source} DESTINATION ${destination}/${folder})
  endforeach()
  configure_file(triqs-anacont.in ${PROJECT_BINARY_DIR}/bin/triqs-anacont @ONLY)
  install(PROGRAMS ${PROJECT_BINARY_DIR}/bin/triqs-anacont DESTINATION bin)
endif()
