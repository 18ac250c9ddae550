# Writes OUTPUT, a C++ file that defines pageFiles() with the bytes of each of FILES, named from ROOT.
set(entries "")
foreach(path IN LISTS FILES)
  cmake_path(RELATIVE_PATH path BASE_DIRECTORY ${ROOT} OUTPUT_VARIABLE name)
  file(SIZE ${path} size)
  file(READ ${path} hex HEX)
  string(REGEX REPLACE "(..)" "\\\\x\\1" escaped "${hex}")
  string(APPEND entries "      {\"${name}\", {\"${escaped}\", ${size}}},\n")
endforeach()
file(WRITE ${OUTPUT} "#include \"io/net/page_files.hpp\"

const std::map<std::string_view, std::string_view>& iird::io::pageFiles() {
  static const std::map<std::string_view, std::string_view> kFiles{
${entries}  };
  return kFiles;
}
")
