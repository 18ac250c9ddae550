#include "exchange/camilla_filter.hpp"

#include "design/biquad.hpp"
#include "design/equaliser.hpp"
#include "design/transform.hpp"

namespace iird::exchange {
namespace {

Keys shelfStep(bool low, double frequency, double gain, const char* measure, double value) {
  return {{"type", {low ? "lowshelf" : "highshelf"}}, {"freq", {frequency}}, {"gain", {gain}}, {measure, {value}}};
}

Keys peakStep(double frequency, double gain, const char* measure, double width) {
  return {{"type", {"peak"}}, {"norm", {"cookbook"}}, {"freq", {frequency}}, {"gain", {gain}}, {measure, {width}}};
}

/// No type of iird has a null apart from its poles, so this one is given by its coefficients.
Keys generalNotch(YamlFields& fields, Pipeline& pipeline) {
  const auto place = [&](const char* key) {
    const double hertz = fields.number(key);
    if (hertz <= 0 || hertz >= pipeline.rate() / 2) refuse("{} needs to be above 0 and below half the rate", key);
    return design::toAxis(hertz, pipeline.rate(), design::Method::Bilinear);
  };
  const double pole = place("freq_p");
  const double zero = place("freq_z");
  design::Section section{pole, 1 / fields.number("q_p"), 1, 0, zero * zero / (pole * pole)};
  if (fields.flag("normalize_at_dc")) section.scale(1 / section.low);
  const auto [b0, b1, b2, a0, a1, a2] = design::biquadOf(section);
  pipeline.bindToRate();
  return biquadStep({b0, b1, b2}, {a0, a1, a2});
}

Keys camillaShelf(bool low, YamlFields& fields) {
  const char* measure = fields.has("slope") ? "slope" : "q";
  const double value = fields.number(measure);
  const double gain = fields.number("gain");
  if (measure[0] == 's' && design::qOfSlope(value, gain) > 99) refuse("this slope is too steep for this gain");
  return shelfStep(low, fields.number("freq"), gain, measure, value);
}

Keys camillaBiquad(const std::string& kind, YamlFields& fields, Pipeline& pipeline) {
  if (kind == "free") {
    pipeline.bindToRate();
    return biquadStep({fields.number("b0"), fields.number("b1"), fields.number("b2")},
                      {1, fields.number("a1"), fields.number("a2")});
  }
  if (kind == "generalnotch") return generalNotch(fields, pipeline);
  if (kind == "linkwitztransform") {
    return {{"type", {"linkwitz"}},
            {"freq", {fields.number("freq_act")}},
            {"q", {fields.number("q_act")}},
            {"target_freq", {fields.number("freq_target")}},
            {"target_q", {fields.number("q_target")}}};
  }
  if (kind == "lowshelf" || kind == "highshelf") return camillaShelf(kind[0] == 'l', fields);
  if (kind == "lowshelffo" || kind == "highshelffo")
    return shelfStep(kind[0] == 'l', fields.number("freq"), fields.number("gain"), "poles", 1);
  if (kind == "lowpassfo" || kind == "highpassfo" || kind == "allpassfo")
    return {{"type", {kind.substr(0, kind.size() - 2)}},
            {kind[0] == 'a' ? "poles" : "order", {1}},
            {"freq", {fields.number("freq")}}};
  if (kind == "lowpass" || kind == "highpass")
    return {
        {"type", {kind}}, {"family", {"resonant"}}, {"freq", {fields.number("freq")}}, {"q", {fields.number("q")}}};
  if (kind != "peaking" && kind != "notch" && kind != "bandpass" && kind != "allpass")
    refuse("iird does not know the biquad {}", protocol::quote(kind));
  const char* measure = fields.has("bandwidth") ? "octaves" : "q";
  const double width = fields.number(fields.has("bandwidth") ? "bandwidth" : "q");
  if (kind == "peaking") return peakStep(fields.number("freq"), fields.number("gain"), measure, width);
  Keys keys{{"type", {kind}}, {"norm", {"cookbook"}}, {"freq", {fields.number("freq")}}, {measure, {width}}};
  if (kind == "bandpass") keys.push_back({"order", {1}});
  return keys;
}

std::vector<Keys> fivePoints(YamlFields& fields) {
  std::vector<Keys> steps;
  for (const std::string band : {"ls", "p1", "p2", "p3", "hs"}) {
    const double frequency = fields.number("f" + band);
    const double gain = fields.number("g" + band);
    const double q = fields.number("q" + band);
    if (std::abs(q) <= 0.001) continue;  // which is how a band is switched off
    steps.push_back(band[0] == 'p' ? peakStep(frequency, gain, "q", q)
                                   : shelfStep(band == "ls", frequency, gain, "q", q));
  }
  return steps;
}

std::vector<Keys> graphicBands(YamlFields& fields) {
  const double lowest = fields.number("freq_min", 20);
  const double span = std::log2(fields.number("freq_max", 20000) / lowest);
  const std::vector<double> gains = fields.numbers("gains");
  const double octaves = span / static_cast<double>(gains.size());
  std::vector<Keys> steps;
  steps.reserve(gains.size());
  for (const double gain : gains)
    steps.push_back(peakStep(lowest * std::exp2((static_cast<double>(steps.size()) + 0.5) * octaves), gain,
                             "octaves", octaves));
  return steps;
}

std::vector<Keys> camillaCombo(const std::string& kind, YamlFields& fields) {
  if (kind == "fivepointpeq") return fivePoints(fields);
  if (kind == "graphicequalizer") return graphicBands(fields);
  if (kind == "tilt") {
    const double gain = fields.number("gain");
    return {shelfStep(true, 110, -gain / 2, "q", 0.35), shelfStep(false, 3500, gain / 2, "q", 0.35)};
  }
  for (const auto& [start, family] :
       {std::pair{"butterworth", "butterworth"}, {"linkwitzriley", "linkwitz-riley"}}) {
    for (const char* type : {"lowpass", "highpass"}) {
      if (kind == std::string(start) + type)
        return {{{"type", {type}},
                 {"family", {family}},
                 {"order", {fields.whole("order")}},
                 {"freq", {fields.number("freq")}}}};
    }
  }
  refuse("iird does not know the combination {}", protocol::quote(kind));
}

Keys camillaDelay(YamlFields& fields, Pipeline& pipeline) {
  constexpr double kMillimetresInMs = 343;
  const std::string unit = fields.has("unit") ? protocol::lowercase(fields.word("unit")) : "ms";
  const std::map<std::string, double> units{
      {"ms", 1}, {"us", 1000}, {"mm", kMillimetresInMs}, {"samples", pipeline.rate() / 1000}};
  if (!units.contains(unit)) refuse("iird does not know the unit {}", protocol::quote(unit));
  if (unit == "samples") pipeline.bindToRate();
  Keys keys{{"type", {"delay"}}, {"delay", {fields.number("delay") / units.at(unit)}}};
  if (fields.flag("subsample")) keys.push_back({"subsample", {true}});
  return keys;
}

std::vector<Keys> stepsOfFilter(const std::string& type, YamlFields& fields, Pipeline& pipeline) {
  if (type == "biquad") return {camillaBiquad(protocol::lowercase(fields.word("type")), fields, pipeline)};
  if (type == "biquadcombo") return camillaCombo(protocol::lowercase(fields.word("type")), fields);
  if (type == "delay") return {camillaDelay(fields, pipeline)};
  if (type == "gain") {
    const bool mute = fields.flag("mute");
    const double gain = camillaGain(fields);
    return {
        gainStep(std::round(design::decibelsOf(std::abs(gain)) * 1e6) / 1e6 + 0.0, gain < 0, mute || gain == 0)};
  }
  pipeline.bindToRate();
  const auto side = [&](const char* key) { return fields.has(key) ? fields.numbers(key) : std::vector{1.0}; };
  std::vector<double> denominator = side("a");
  if (denominator.empty() || denominator[0] != 1) refuse("a needs to begin with 1");
  return {biquadStep(side("b"), std::move(denominator))};
}

void passOver(YamlFields& fields, std::initializer_list<const char*> keys) {
  for (const char* key : keys) {
    if (fields.has(key)) fields.take(key);
  }
}

CamillaFilter camillaVolume(YamlFields& fields) {
  passOver(fields, {"fader", "ramp_time"});
  const double level = std::min(0.0, fields.number("limit", 0));
  return {{gainStep(level)},
          fmt::format("a Volume's setting is not in the file, so its node starts at {:g} dB; turn its level down "
                      "before you play",
                      level)};
}

CamillaFilter camillaDither(YamlFields& fields, Pipeline& pipeline) {
  if (protocol::lowercase(fields.word("type")) != "none") pipeline.askForDither();
  passOver(fields, {"bits", "amplitude"});
  return {
      {},
      "iird dithers all channels at the card, to the card's own bits and with no noise shaping; see audio.dither"};
}

/// With no look-ahead it delays nothing, so the channels stay in step.
CamillaFilter camillaLimiter(YamlFields& fields) {
  passOver(fields, {"soft_clip"});
  return {{{{"type", {"limiter"}}, {"threshold", {fields.number("clip_limit", 0)}}, {"lookahead", {0}}}},
          "CamillaDSP's Limiter clips, and iird's turns down to the same level",
          true};
}

}  // namespace

double camillaGain(YamlFields& fields) {
  const std::string scale = fields.has("scale") ? protocol::lowercase(fields.word("scale")) : "db";
  if (scale != "db" && scale != "linear") refuse("scale needs to be dB or linear");
  const double gain = fields.number("gain", 0);
  const double sign = fields.flag("inverted") ? -1 : 1;
  return fields.flag("mute") ? 0 : sign * (scale == "db" ? design::amplitudeOf(gain) : gain);
}

CamillaFilter camillaFilter(const YAML::Node& definition, Pipeline& pipeline) {
  YamlFields filter(definition, "a filter");
  const std::string given = filter.word("type");
  const std::string type = protocol::lowercase(given);
  if (type == "conv") refuse("iird has no convolution; iird fit can follow the impulse response's curve");
  constexpr std::array kKnown{"biquad", "biquadcombo", "delay", "gain", "diffeq", "volume", "dither", "limiter"};
  if (std::ranges::find(kKnown, type) == kKnown.end())
    refuse("iird has nothing like a filter of type {}", protocol::quote(given));
  YamlFields parameters(filter.has("parameters") ? filter.take("parameters") : YAML::Node(YAML::NodeType::Map),
                        "parameters");
  CamillaFilter result = type == "volume"    ? camillaVolume(parameters)
                         : type == "dither"  ? camillaDither(parameters, pipeline)
                         : type == "limiter" ? camillaLimiter(parameters)
                                             : CamillaFilter{stepsOfFilter(type, parameters, pipeline)};
  parameters.expectEnd();
  filter.expectEnd();
  return result;
}

}  // namespace iird::exchange
