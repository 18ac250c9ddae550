iird_layer(iirctl ${CMAKE_CURRENT_SOURCE_DIR} iird_protocol iird_design)
target_link_libraries(iird_iirctl PRIVATE nlohmann_json::nlohmann_json)
iird_link_optional(iird_iirctl avahi)

add_executable(iirctl main.cpp)
target_link_libraries(iirctl PRIVATE iird_iirctl PkgConfig::cli11)
iird_leave_unoptimised(iird_iirctl iirctl)
