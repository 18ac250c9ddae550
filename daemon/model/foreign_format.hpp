#pragma once

#include <string>
#include <string_view>

namespace iird::model {

/// The files of other programs that `iird import` and `iird fit` read. REW and AutoEq write APO's lines.
enum class ForeignFormat { None, Apo, MiniDsp, CamillaDsp, Curve };

/// The line above the rows of REW's table of filters, in lower case.
bool isHeadOfFilterTable(std::string_view line);

/// By its content, which is UTF-8.
ForeignFormat foreignFormatOf(std::string_view text);

/// Throws a Refusal that names the command, if what was given as a config is such a file.
void refuseIfForeign(std::string_view bytes, const std::string& file);

}  // namespace iird::model
