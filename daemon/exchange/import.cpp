#include "exchange/import.hpp"

#include <fmt/ranges.h>

#include <utility>

#include "model/foreign_format.hpp"
#include "protocol/text.hpp"
#include "protocol/text_file.hpp"

namespace iird::exchange {
namespace {

constexpr std::size_t kMostTold = 10;

/// A space that does not break parts thousands if a digit comes before it and three after, and words anywhere else.
std::string withPlainSpaces(std::string_view text, std::string_view space) {
  std::string plain;
  bool isFirst = true;
  for (const std::string_view piece : protocol::split(text, space)) {
    const bool inNumber = !plain.empty() && plain.back() >= '0' && plain.back() <= '9' &&
                          std::min(piece.find_first_not_of("0123456789"), piece.size()) == 3;
    if (!std::exchange(isFirst, false) && !inNumber) plain += ' ';
    plain += piece;
  }
  return plain;
}

}  // namespace

void ImportLog::Entries::add(const std::string& file, int line, std::string_view text) {
  const auto same =
      std::ranges::find_if(told, [&](const Entry& entry) { return entry.file == file && entry.text == text; });
  if (same != told.end()) {
    same->lines.insert(line);
  } else if (told.size() < kMostTold) {
    told.push_back({file, std::string(text), {line}});
  } else {
    ++untold;
  }
}

std::vector<std::string> ImportLog::Entries::texts() const {
  std::vector<std::string> all;
  for (const auto& [file, text, lines] : told) {
    all.push_back(fmt::format("{}:{}: {}", file, *lines.begin(), text));
    if (lines.size() > 1) all.back() += fmt::format(" (on {} lines, up to line {})", lines.size(), *lines.rbegin());
  }
  if (untold > 0) all.push_back(fmt::format("and {} more", untold));
  return all;
}

void ImportLog::attempt(const std::string& file, int line, const std::function<void()>& step) {
  try {
    step();
  } catch (const Refusal& refusal) {
    faults_.add(file, line, refusal.what());
  }
}

void ImportLog::warn(const std::string& file, int line, std::string_view text) { warnings_.add(file, line, text); }

Imported ImportLog::finish(Pipeline& pipeline, int outputs, const ImportRequest& request, bool knowsRate) {
  if (!faults_.told.empty()) throw Refusal(fmt::format("{}", fmt::join(faults_.texts(), "\n")));
  nodes::Warnings warnings = warnings_.texts();
  if (pipeline.isEmpty()) warnings.push_back(request.file + ": it has no filter that is switched on");
  const std::string name = std::filesystem::path(request.file).filename().string();
  return {pipeline.finish("Imported from " + name, outputs, pipeline.isBoundToRate() && knowsRate),
          std::move(warnings), pipeline.isBoundToRate() && !knowsRate};
}

std::string textOfFile(std::string_view bytes, const std::string& file) {
  std::string text;
  try {
    text = protocol::decodeText(bytes, protocol::StrayBytes::Replace).text;
  } catch (const std::runtime_error& error) {
    refuse("{}: {}", file, error.what());
  }
  // The minus sign and the dash of a word processor.
  for (const std::string_view minus : {"\u2212", "\u2013"})
    text = fmt::format("{}", fmt::join(protocol::split(text, minus), "-"));
  for (const std::string_view space : {"\u00a0", "\u202f", "\u2009"}) text = withPlainSpaces(text, space);
  return text;
}

Imported importFilters(std::string_view bytes, const ImportRequest& request) {
  const std::string text = textOfFile(bytes, request.file);
  const model::ForeignFormat format = model::foreignFormatOf(text);
  if (request.layout && (format == model::ForeignFormat::MiniDsp || format == model::ForeignFormat::CamillaDsp))
    refuse("{}: it names no speakers, so a layout has nothing to place", request.file);
  switch (format) {
    case model::ForeignFormat::Apo: return importApo(text, request);
    case model::ForeignFormat::MiniDsp: return importMiniDsp(text, request);
    case model::ForeignFormat::CamillaDsp: return importCamillaDsp(text, request);
    case model::ForeignFormat::Curve:
      refuse("{0}: this is a curve and not a list of filters; use: iird fit {0}", request.file);
    case model::ForeignFormat::None: break;
  }
  refuse(
      "{}: this is no filter file of Equalizer APO, REW, AutoEq, miniDSP or CamillaDSP. From REW, export the "
      "filter settings as text",
      request.file);
}

}  // namespace iird::exchange
