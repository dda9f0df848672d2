# In your own: add_subdirectory(this folder), and target_link_libraries(your_app PRIVATE edgehar).
cmake_minimum_required(VERSION 3.13)
project(edgehar C)

file(GLOB sources CONFIGURE_DEPENDS edgehar_*.c)
add_library(edgehar STATIC ${sources})
target_include_directories(edgehar PUBLIC .)
target_compile_features(edgehar PUBLIC c_std_99)
if(NOT MSVC)
  target_compile_options(edgehar PRIVATE -O2 -fno-math-errno)
  target_link_libraries(edgehar PUBLIC m)
endif()

if(CMAKE_SOURCE_DIR STREQUAL PROJECT_SOURCE_DIR)
  add_executable(example example.c)
  target_link_libraries(example PRIVATE edgehar)
endif()
