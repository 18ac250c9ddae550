#pragma once

#include "design/report/report.hpp"

namespace iird::design {

/// A design in another program's language.
struct Export {
  std::string text;
  std::vector<std::string> warnings;  ///< what that program will spoil
};

Export exportCsv(const Report& report);
/// The opcode `iird_filter`.
Export exportCsound(const Report& report);
/// A function from a signal to a signal.
Export exportSuperCollider(const Report& report);
/// An abstraction with one signal inlet and outlet.
Export exportPd(const Report& report);
/// The list for the right inlet of cascade~.
Export exportMax(const Report& report);

/// Lines for Equalizer APO.
Export exportApo(const Report& report);
/// The `filters` of a CamillaDSP config, and a `pipeline` that runs them on all channels.
Export exportCamillaDsp(const Report& report);

}  // namespace iird::design
