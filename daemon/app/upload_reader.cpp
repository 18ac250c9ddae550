#include "app/upload_reader.hpp"

#include <unistd.h>

#include <boost/algorithm/string/replace.hpp>
#include <fstream>
#include <nlohmann/json.hpp>

#include "app/curve_file.hpp"
#include "exchange/fitted_config.hpp"
#include "exchange/import.hpp"
#include "model/foreign_format.hpp"
#include "protocol/text.hpp"

namespace iird::app {
namespace {

/// libsndfile gets an upload through this. The system picks its name.
class TemporaryFile {
 public:
  explicit TemporaryFile(std::string_view bytes)
      : path_((std::filesystem::temp_directory_path() / "iird-XXXXXX").string()) {
    const int descriptor = mkstemp(path_.data());
    if (descriptor < 0) refuse("no temporary file can be made: {}", std::generic_category().message(errno));
    close(descriptor);
    isWhole_ = (std::ofstream(path_, std::ios::binary) << bytes << std::flush).good();
  }
  ~TemporaryFile() { unlink(path_.c_str()); }
  TemporaryFile(const TemporaryFile&) = delete;
  TemporaryFile& operator=(const TemporaryFile&) = delete;

  const std::string& path() const { return path_; }
  bool isWhole() const { return isWhole_; }

 private:
  std::string path_;
  bool isWhole_ = false;
};

exchange::Curve curveOfUploadedSound(std::string_view bytes, const std::string& name, nodes::Warnings& warnings) {
  constexpr std::size_t kMostFrames = std::size_t{1} << 20U;
  const TemporaryFile file(bytes);
  if (!file.isWhole()) refuse("{}: the temporary folder has no room for it", name);
  try {
    exchange::Curve curve = curveOfSoundFile(file.path(), kMostFrames, warnings);
    for (std::string& warning : warnings) boost::replace_all(warning, file.path(), name);
    return curve;
  } catch (const Refusal& refusal) {
    throw Refusal(boost::replace_all_copy(std::string(refusal.what()), file.path(), name));
  }
}

std::optional<double> numberOption(const io::Upload& upload, const char* key, nodes::Bounds bounds,
                                   protocol::Unit unit = protocol::Unit::None) {
  const auto found = upload.options.find(key);
  if (found == upload.options.end() || found->second.empty()) return std::nullopt;
  nodes::Warnings none;
  return nodes::withinBounds(key, nodes::finiteNumber(key, found->second, unit), bounds, nodes::Range::Refuse,
                             none);
}

std::string fitUpload(const io::Upload& upload, const std::string& name, nlohmann::json& answer) {
  nodes::Warnings warnings;
  const bool isSound = isSoundFile(upload.bytes);
  const exchange::Curve curve = isSound ? curveOfUploadedSound(upload.bytes, name, warnings)
                                        : exchange::parseCurve(upload.bytes, name, warnings);
  const nodes::Bounds hertz{2, kHighestRate / 2.0, "Hz"};
  exchange::FitWishes wishes{.rate = upload.rate,
                             .lowest = numberOption(upload, "from", hertz, protocol::Unit::Hertz),
                             .highest = numberOption(upload, "to", hertz, protocol::Unit::Hertz)};
  const bool isLoud = exchange::isMeasurement(curve, wishes);
  wishes.correct = numberOption(upload, "correct", {0, 1}).value_or(isLoud || isSound ? 1 : 0) != 0;
  if (wishes.correct) wishes.level = numberOption(upload, "level", {-400, 400, "dB"}, protocol::Unit::Decibels);
  wishes.bands = static_cast<int>(numberOption(upload, "bands", {1, kMaxFittedBands}).value_or(wishes.bands));
  if (isLoud && !wishes.correct)
    refuse("{}: its level is over 40 dB, so it is a measurement, and can only be flattened", name);
  exchange::FittedConfig fitted = exchange::fitConfig(curve, {}, wishes);
  std::ranges::move(fitted.notes, std::back_inserter(warnings));
  answer["warnings"] = warnings;
  answer["fit"] = {{"report", fitted.report},
                   {"corrects", wishes.correct},
                   {"result", fitted.result},
                   {"given", wishes.correct ? fitted.measured : fitted.target}};
  return std::move(fitted.config);
}

std::string importUpload(const io::Upload& upload, const std::string& name, nlohmann::json& answer) {
  constexpr std::size_t kMostBytes = std::size_t{256} << 10U;
  if (upload.bytes.size() > kMostBytes)
    refuse("{}: the page takes a filter file of up to 256 KiB; use iird import", name);
  const auto readIncluded = [](const std::filesystem::path& /*path*/) -> std::string {
    refuse("a dropped file cannot include another; use iird import");
  };
  exchange::ImportRequest request{name, std::nullopt, readIncluded};
  if (const auto layout = upload.options.find("layout"); layout != upload.options.end() && !layout->second.empty())
    request.layout.emplace(layout->second);
  exchange::Imported imported = exchange::importFilters(upload.bytes, request);
  if (imported.lacksRate) {
    request.rate = upload.rate;
    imported = exchange::importFilters(upload.bytes, request);
    imported.warnings.push_back(
        fmt::format("{}: it has coefficients or samples, which are right only if they were made for {:g} Hz", name,
                    upload.rate));
  }
  answer["warnings"] = imported.warnings;
  return std::move(imported.config);
}

/// Values go as text, which keeps every digit.
void describeGraph(const model::Graph& graph, nlohmann::json& answer) {
  answer["nodes"] = nlohmann::json::object();
  for (const auto& [name, node] : graph.nodes) {
    if (node.type().isPort()) continue;
    nlohmann::json& words = answer["nodes"][name];
    for (const auto& [key, values] : node.saved()) {
      words.push_back(key->name());
      for (const protocol::Value& value : values) words.push_back(protocol::spell(value));
    }
  }
  answer["routes"] = nlohmann::json::array();
  for (const model::Route& route : graph.routes) {
    answer["routes"].push_back(
        {{"from", route.from.text()}, {"to", route.to.text()}, {"level", route.level}, {"invert", route.invert}});
  }
}

}  // namespace

std::string readUpload(const io::Upload& upload) {
  constexpr std::size_t kLongestName = 100;
  const auto given = upload.options.find("name");
  const std::string name =
      given == upload.options.end() ? "the file" : protocol::printable(given->second, kLongestName);
  const bool isCurve = isSoundFile(upload.bytes) || model::foreignFormatOf(exchange::textOfFile(
                                                        upload.bytes, name)) == model::ForeignFormat::Curve;
  nlohmann::json answer;
  const model::Config config = model::parseConfig((isCurve ? fitUpload : importUpload)(upload, name, answer),
                                                  "the result", {.rate = upload.rate, .lenient = true});
  if (const std::optional<int> rate = config.setup.audio.rate; rate && *rate != upload.rate)
    refuse("{}: some of its filters are right only at {} Hz, and the daemon runs at {:g}", name, *rate,
           upload.rate);
  describeGraph(config.graph, answer);
  // A file that treats all channels alike states none.
  if (config.setup.audio.outputs)
    answer["channels"] = {{"inputs", config.format.inputs}, {"outputs", config.format.outputs}};
  return answer.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace);
}

}  // namespace iird::app
