# Builds libedgehar_jni. On Android, name this file in Gradle's externalNativeBuild.
cmake_minimum_required(VERSION 3.13)
project(edgehar_jni C)

set(core ${CMAKE_CURRENT_SOURCE_DIR}/../../edgehar/core)
file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${core}/*.c)
add_library(edgehar_jni SHARED edgehar_jni.c ${sources})
set_target_properties(edgehar_jni PROPERTIES C_STANDARD 99 C_VISIBILITY_PRESET hidden)
target_include_directories(edgehar_jni PRIVATE ${core})
target_compile_options(edgehar_jni PRIVATE -O3 -ffp-contract=off -fno-math-errno -fno-trapping-math)
target_link_libraries(edgehar_jni PRIVATE m)

if(NOT ANDROID)
  # Only its headers are needed, and a headless JDK lacks the rest of what this looks for.
  find_package(JNI QUIET)
  target_include_directories(edgehar_jni PRIVATE ${JAVA_INCLUDE_PATH} ${JAVA_INCLUDE_PATH2})
endif()
