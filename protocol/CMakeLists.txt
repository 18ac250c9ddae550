iird_layer(protocol ${CMAKE_CURRENT_SOURCE_DIR} fmt::fmt Boost::headers)
target_link_libraries(iird_protocol PRIVATE PkgConfig::liblo $<$<PLATFORM_ID:Darwin>:iconv>)
target_compile_definitions(iird_protocol PUBLIC IIRD_VERSION="${PROJECT_VERSION}")
target_link_libraries(iird_protocol PRIVATE PkgConfig::utf8proc)
