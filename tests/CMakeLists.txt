set(here ${CMAKE_CURRENT_SOURCE_DIR})
iird_layer(support ${here}/support iird_io)

if(IIRD_FUZZ)
  foreach(name packet framing config score quantity import)
    add_executable(fuzz_${name} fuzz/${name}.cpp)
    target_link_libraries(fuzz_${name} PRIVATE iird_support)
    target_link_options(fuzz_${name} PRIVATE -fsanitize=fuzzer)
  endforeach()
  target_link_libraries(fuzz_import PRIVATE iird_exchange)
endif()

find_package(GTest REQUIRED)
include(GoogleTest)

function(iird_tests name)
  add_executable(${name} ${ARGN})
  set_target_properties(${name} PROPERTIES UNITY_BUILD ${IIRD_UNITY} UNITY_BUILD_BATCH_SIZE ${IIRD_BATCH})
  target_compile_options(${name} PRIVATE -O1 $<$<BOOL:${IIRD_FUZZ}>:-fno-sanitize=fuzzer-no-link>)
  target_link_libraries(${name} PRIVATE iird_support GTest::gmock GTest::gtest_main)
  gtest_discover_tests(${name} DISCOVERY_MODE PRE_TEST PROPERTIES TIMEOUT 300)
endfunction()

file(GLOB single CONFIGURE_DEPENDS protocol/*.cpp design/*.cpp dsp/*.cpp engine/*.cpp nodes/*.cpp model/*.cpp
     patch/*.cpp control/*.cpp audio/*.cpp)
file(GLOB threaded CONFIGURE_DEPENDS io/*.cpp)
iird_tests(threaded_tests ${threaded})
if(NOT IIRD_SANITIZE STREQUAL thread)
  iird_tests(unit_tests ${single})
  target_compile_definitions(unit_tests PRIVATE IIRD_DOCS="${PROJECT_SOURCE_DIR}/docs")
endif()

# A sanitizer replaces malloc as well, and would spoil every measurement.
if(NOT IIRD_SANITIZE)
  iird_tests(realtime_tests realtime/watch.cpp realtime/audio_thread_test.cpp realtime/drift_hour_test.cpp)
  target_include_directories(realtime_tests PRIVATE ${here})

  add_executable(change_search changes/cases.cpp changes/measures.cpp changes/main.cpp)
  set_target_properties(change_search PROPERTIES UNITY_BUILD ${IIRD_UNITY})
  target_link_libraries(change_search PRIVATE iird_support nlohmann_json::nlohmann_json)

  add_executable(iird_with_blend nodes/example/blend.cpp)
  target_link_libraries(iird_with_blend PRIVATE iird_main)

  find_package(benchmark REQUIRED)
  file(GLOB benchmarks CONFIGURE_DEPENDS bench/*.cpp)
  add_executable(benchmarks ${benchmarks})
  target_include_directories(benchmarks PRIVATE ${here})
  set_target_properties(benchmarks PROPERTIES UNITY_BUILD ${IIRD_UNITY})
  target_compile_definitions(benchmarks PRIVATE IIRD_EXAMPLES="${PROJECT_SOURCE_DIR}/config/examples")
  target_link_libraries(benchmarks PRIVATE iird_support benchmark::benchmark_main)
  set(baseline_flags -O3 -ffp-contract=fast)
  if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
    list(APPEND baseline_flags -mavx2 -mfma)
  endif()
  set_source_files_properties(bench/baseline.cpp PROPERTIES COMPILE_OPTIONS "${baseline_flags}")
  set_source_files_properties(bench/peak.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)  # it includes itself
endif()
