find_package(LAPACK REQUIRED)
find_package(doctest REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(tests ${sources})
target_link_libraries(tests PRIVATE triqs_anacont_c LAPACK::LAPACK doctest::doctest)
target_compile_options(tests PRIVATE -Wall -Wextra)

include(${doctest_DIR}/doctest.cmake)
doctest_discover_tests(tests PROPERTIES ENVIRONMENT OPENBLAS_NUM_THREADS=1)
