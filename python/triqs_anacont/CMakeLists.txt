if(SKBUILD)
  set(destination triqs_anacont)
else()
  # Where TRIQS puts its own packages, so that its environment script finds this one too.
  set(destination lib/python${Python_VERSION_MAJOR}.${Python_VERSION_MINOR}/site-packages/triqs_anacont)
endif()

file(GLOB bindings CONFIGURE_DEPENDS _base/*.pyx)
foreach(binding ${bindings})
  get_filename_component(module ${binding} NAME_WE)
  add_custom_command(
    OUTPUT ${module}.cpp
    COMMAND Python::Interpreter -m cython --cplus ${binding} --output-file ${module}.cpp
    DEPENDS ${binding} _base/binding.pxi
    VERBATIM)
  Python_add_library(${module} MODULE WITH_SOABI ${module}.cpp)
  target_link_libraries(${module} PRIVATE triqs_anacont_c)
  set_target_properties(${module} PROPERTIES LIBRARY_OUTPUT_DIRECTORY _base)
  install(TARGETS ${module} LIBRARY DESTINATION ${destination}/_base)
endforeach()

if(NOT SKBUILD)
  # A copy of the sources beside the compiled modules makes the build tree importable, for ctest.
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.py *.pyi py.typed)
  foreach(source ${sources})
    configure_file(${source} ${source} COPYONLY)
    get_filename_component(folder ${source} DIRECTORY)
    install(FILES ${source} DESTINATION ${destination}/${folder})
  endforeach()
  configure_file(triqs-anacont.in ${PROJECT_BINARY_DIR}/bin/triqs-anacont @ONLY)
  install(PROGRAMS ${PROJECT_BINARY_DIR}/bin/triqs-anacont DESTINATION bin)
endif()
