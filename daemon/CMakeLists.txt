# Each layer links only to those above it.
set(here ${CMAKE_CURRENT_SOURCE_DIR})

# In turn: it includes itself, is slow enough alone, needs a macro before every header, has a header with the same
# include guard as one of Avahi's, is generated.
set_source_files_properties(dsp/kernels.cpp io/net/web_server.cpp io/net/udp_server.cpp
                            io/platform/linux/pulse_api.cpp ${CMAKE_CURRENT_BINARY_DIR}/page_files.cpp
                            PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

iird_layer(design ${here}/design fmt::fmt Boost::headers Threads::Threads)
target_link_libraries(iird_design PRIVATE nlohmann_json::nlohmann_json)

iird_layer(dsp ${here}/dsp iird_design PkgConfig::highway)
if(NOT IIRD_SANITIZE)
  target_compile_options(iird_dsp PRIVATE $<$<CONFIG:Release>:-O3>)
elseif(IIRD_SANITIZE STREQUAL thread)
  target_compile_options(iird_dsp PRIVATE -O1)
elseif(IIRD_SANITIZE MATCHES address)
  # With every check in their unrolled loops, the kernels take minutes to compile. Their addresses are still checked.
  set_source_files_properties(dsp/kernels.cpp PROPERTIES COMPILE_OPTIONS
    "-fno-sanitize=undefined;-fno-sanitize-address-use-after-scope;$<$<BOOL:${IIRD_FUZZ}>:-fno-sanitize=fuzzer-no-link>")
endif()
# Vectors of unknown size cannot be kept in arrays, and SSSE3 gains nothing over the plain code.
target_compile_definitions(iird_dsp PUBLIC
  "HWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128)")
if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(arm|aarch)" AND CMAKE_SIZEOF_VOID_P EQUAL 4)
  target_compile_definitions(iird_dsp PUBLIC HWY_COMPILE_ONLY_SCALAR)  # its vectors hold no doubles
endif()

iird_layer(engine ${here}/engine iird_dsp)

iird_layer(nodes ${here}/nodes iird_engine iird_protocol)

# Nothing refers to a type's file, which registers itself, so the linker would leave it out of a library.
file(GLOB types CONFIGURE_DEPENDS nodes/types/*.cpp)
add_library(iird_node_types OBJECT ${types})
set_target_properties(iird_node_types PROPERTIES UNITY_BUILD ${IIRD_UNITY} UNITY_BUILD_BATCH_SIZE 0)
target_link_libraries(iird_node_types PRIVATE iird_nodes)

iird_layer(model ${here}/model iird_nodes $<TARGET_OBJECTS:iird_node_types>)
target_link_libraries(iird_model PRIVATE PkgConfig::toml)

iird_layer(exchange ${here}/exchange iird_model)
target_link_libraries(iird_exchange PRIVATE Eigen3::Eigen PkgConfig::yaml)

iird_layer(patch ${here}/patch iird_model)
target_link_libraries(iird_patch PRIVATE Eigen3::Eigen)

iird_layer(control ${here}/control iird_patch)
target_link_libraries(iird_control PRIVATE Eigen3::Eigen nlohmann_json::nlohmann_json)

iird_layer(io ${here}/io iird_control PkgConfig::sndfile)
target_link_libraries(iird_io PRIVATE PkgConfig::mpg123 PkgConfig::rtaudio PkgConfig::rtmidi
                      PkgConfig::soxr spdlog::spdlog ${CMAKE_DL_LIBS})
target_compile_definitions(iird_io PRIVATE BOOST_ASIO_DISABLE_CO_AWAIT)
iird_link_optional(iird_io avahi)
if(IIRD_PLATFORM STREQUAL linux)
  iird_link_optional(iird_io systemd)
  target_link_libraries(iird_io PRIVATE PkgConfig::sound)
  # RtAudio must find these in the program before it does in libjack.
  foreach(name jack_on_shutdown jack_get_buffer_size jack_get_ports)
    target_link_options(iird_io INTERFACE LINKER:--export-dynamic-symbol=${name})
  endforeach()
endif()

file(GLOB_RECURSE page CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/clients/web/*.*)
add_custom_command(OUTPUT page_files.cpp DEPENDS ${page} ${PROJECT_SOURCE_DIR}/cmake/embed.cmake VERBATIM
  COMMAND ${CMAKE_COMMAND} -DOUTPUT=page_files.cpp "-DFILES=${page}" -DROOT=${PROJECT_SOURCE_DIR}/clients/web
          -P ${PROJECT_SOURCE_DIR}/cmake/embed.cmake)
target_sources(iird_io PRIVATE page_files.cpp)

iird_layer(app ${here}/app iird_io iird_exchange)
target_link_libraries(iird_app PRIVATE nlohmann_json::nlohmann_json)

add_library(iird_main OBJECT app/main.cpp)
target_link_libraries(iird_main PUBLIC iird_app PkgConfig::cli11)

add_executable(iird)
target_link_libraries(iird PRIVATE iird_main)

iird_leave_unoptimised(iird_main)
if(IIRD_SANITIZE)
  set_property(SOURCE io/net/web_server.cpp PROPERTY COMPILE_OPTIONS -O0)
endif()
if(IIRD_FUZZ)
  # A fuzzer learns nothing from the numbers that these compare, and to tell it of each takes most of their time.
  foreach(layer design dsp engine node_types patch io)
    target_compile_options(iird_${layer} PRIVATE -fno-sanitize-coverage=trace-cmp)
  endforeach()
endif()
