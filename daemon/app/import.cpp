// `iird import`.
#include "exchange/import.hpp"

#include "app/commands.hpp"
#include "io/log.hpp"
#include "protocol/text.hpp"
#include "protocol/text_file.hpp"

namespace iird::app {

int importFilters(const ImportOptions& options) {
  const auto read = [](const std::filesystem::path& path) { return protocol::readFile(path, kMaxImportBytes); };
  try {
    const exchange::Imported imported = exchange::importFilters(
        read(options.file),
        {options.file, options.rate, read, std::optional<exchange::SpeakerLayout>(options.layout)});
    fmt::print("{}", imported.config);
    for (const std::string& warning : imported.warnings) warn(warning);
    if (imported.lacksRate)
      warn(options.file +
           ": it has coefficients or samples, which are right at one rate alone, and it does not say which; give "
           "that with --rate");
    return kDone;
  } catch (const Refusal& refusal) {
    for (const std::string_view fault : protocol::split(refusal.what(), "\n")) io::printFailure(fault);
    return kFailed;
  }
}

}  // namespace iird::app
