#pragma once

#include <string>

namespace iird::exchange {

/// A row of REW's table of filters, as the line that APO has for it. Its cells are Number, Enabled, Control, Type,
/// and then those of Frequency(Hz), Gain(dB) and Q that the type has. Throws a Refusal.
std::string filterLineOfRow(std::string_view row, std::string_view head);

}  // namespace iird::exchange
