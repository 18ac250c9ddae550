# Makes the static library iird_<name> from the folder <folder>. Its headers are reached as "<name>/...", through a
# link in an include folder of its own, so a layer can include only what it links to.
function(iird_layer name folder)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  list(FILTER sources EXCLUDE REGEX "/main\\.cpp$|/daemon/nodes/types/")
  set(foreign ${sources})
  list(FILTER foreign INCLUDE REGEX "/io/platform/[^/]+/")
  list(FILTER foreign EXCLUDE REGEX "/io/platform/${IIRD_PLATFORM}/")
  list(REMOVE_ITEM sources ${foreign} "")
  set(includes ${PROJECT_BINARY_DIR}/include/${name})
  file(MAKE_DIRECTORY ${includes})
  file(CREATE_LINK ${folder} ${includes}/${name} SYMBOLIC)
  add_library(iird_${name} STATIC ${sources})
  # Most of a file's time goes on its headers, so files are compiled in batches.
  set_target_properties(iird_${name} PROPERTIES UNITY_BUILD ${IIRD_UNITY} UNITY_BUILD_BATCH_SIZE ${IIRD_BATCH})
  target_include_directories(iird_${name} PUBLIC ${includes})
  target_link_libraries(iird_${name} PUBLIC ${ARGN})
endfunction()

# For targets that spend little time running. With a sanitizer's checks, optimising them would take far longer.
function(iird_leave_unoptimised)
  if(IIRD_SANITIZE)
    foreach(target IN LISTS ARGN)
      target_compile_options(${target} PRIVATE -O0)
    endforeach()
  endif()
endfunction()
