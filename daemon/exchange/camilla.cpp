// The devices, mixers and pipeline of a CamillaDSP config.
#include <fmt/ranges.h>

#include "exchange/camilla_filter.hpp"
#include "exchange/import.hpp"

namespace iird::exchange {
namespace {

class CamillaReader {
 public:
  CamillaReader(const YAML::Node& root, const ImportRequest& request) : request_(request), root_(root) {}

  Imported read() {
    std::optional<YamlFields> top;
    attempt(root_, [&] { readHead(top.emplace(root_, "the file")); });
    if (!pipeline_) pipeline_.emplace(std::nullopt, kDefaultRate);
    if (top && steps_) {
      for (const YAML::Node& step : *steps_) attempt(step, [&] { takeStep(step); });
    } else if (!order_.empty()) {
      log_.warn(request_.file, 1,
                "it has no pipeline, so all its filters are run one after another on all channels");
      for (const std::string& name : order_) applyFilter(name, pipeline_->allChannels());
    }
    if (!unused_.empty())
      pipeline_->remark(
          fmt::format("Left out, as no step that is switched on uses them: {}", fmt::join(unused_, ", ")));
    if (!deviceKeys_.empty())
      pipeline_->remark(
          fmt::format("Left out of its devices, which [audio] chooses here: {}", fmt::join(deviceKeys_, ", ")));
    return log_.finish(*pipeline_, pipeline_->channels(), request_, knowsRate_);
  }

 private:
  void attempt(const YAML::Node& where, const std::function<void()>& step) {
    log_.attempt(request_.file, where.Mark().line + 1, step);
  }

  void readDefinitions(YamlFields& top, const char* key, std::map<std::string, YAML::Node>& definitions) {
    if (!top.has(key)) return;
    const YAML::Node all = top.take(key);
    if (!all.IsMap()) refuse("{} needs names and definitions", key);
    for (const auto& entry : all) {
      attempt(entry.first, [&] {
        if (!definitions.emplace(entry.first.Scalar(), entry.second).second)
          refuse("{} is defined twice", protocol::quote(entry.first.Scalar()));
        unused_.insert(entry.first.Scalar());
        if (&definitions == &filters_) order_.push_back(entry.first.Scalar());
      });
    }
  }

  void readHead(YamlFields& top) {
    std::optional<double> rate = request_.rate;
    std::optional<int> channels;
    if (top.has("devices")) {
      YamlFields devices(top.take("devices"), "devices");
      if (devices.has("samplerate") && !rate) rate = devices.number("samplerate");
      deviceKeys_ = devices.unreadKeys();
      if (devices.has("capture")) {
        if (YamlFields capture(devices.take("capture"), "capture"); capture.has("channels"))
          channels = capture.whole("channels");
      }
    }
    readDefinitions(top, "filters", filters_);
    readDefinitions(top, "mixers", mixers_);
    if (root_["pipeline"]) steps_ = top.has("pipeline") ? top.list("pipeline") : std::vector<YAML::Node>();
    if (!steps_ && !mixers_.empty()) refuse("it has mixers and no pipeline");
    readDefinitions(top, "processors", processors_);
    if (top.has("title")) top.take("title");
    top.expectEnd();
    if (rate && (*rate < kLowestRate || *rate > kHighestRate))
      refuse("iird runs at {:g} to {:g} Hz", kLowestRate, kHighestRate);
    knowsRate_ = rate.has_value();
    pipeline_.emplace(!steps_ ? std::nullopt : channels ? channels : channelsNamed(), rate.value_or(kDefaultRate));
  }

  /// For a fragment without devices: the channels that its steps need, up to its first mixer.
  std::optional<int> channelsNamed() const {
    std::optional<int> count;
    for (const YAML::Node& step : *steps_) {
      YamlFields fields(step, "a step");
      if (fields.flag("bypassed")) continue;
      if (protocol::lowercase(fields.word("type")) == "mixer") {
        YamlFields mixer(definitionOf(mixers_, fields.word("name")), "a mixer");
        return YamlFields(mixer.take("channels"), "channels").whole("in");
      }
      for (const int channel : channelsOf(fields).value_or(std::vector<int>()))
        count = std::max(count.value_or(2), channel + 1);
    }
    return count;
  }

  /// Before version 3 a step had one `channel`.
  static std::optional<std::vector<int>> channelsOf(YamlFields& step) {
    if (step.has("channel")) return std::vector{step.whole("channel")};
    if (!step.has("channels")) return std::nullopt;
    std::vector<int> channels;
    for (const YAML::Node& item : step.list("channels")) channels.push_back(YamlFields::wholeOf("channels", item));
    return channels;
  }

  static const YAML::Node& definitionOf(const std::map<std::string, YAML::Node>& definitions,
                                        const std::string& name) {
    if (!definitions.contains(name)) refuse("{} is not defined", protocol::quote(name));
    return definitions.at(name);
  }

  void applyFilter(const std::string& name, const std::vector<int>& channels) {
    const YAML::Node& definition = definitionOf(filters_, name);
    unused_.erase(name);
    attempt(definition, [&] {
      const CamillaFilter filter = camillaFilter(definition, *pipeline_);
      for (const Keys& keys : filter.nodes) {
        if (!filter.needsNodeForEach) pipeline_->apply(name, keys, channels);
        for (const int channel :
             filter.needsNodeForEach ? std::set(channels.begin(), channels.end()) : std::set<int>())
          pipeline_->apply(name, keys, {channel});
      }
      if (!filter.difference.empty()) log_.warn(request_.file, definition.Mark().line + 1, filter.difference);
    });
  }

  void applyMixer(const YAML::Node& definition) {
    YamlFields mixer(definition, "a mixer");
    YamlFields widths(mixer.take("channels"), "channels");
    if (const int inputs = widths.whole("in"); inputs != pipeline_->channels())
      refuse("this mixer takes {} channels, and gets {}", inputs, pipeline_->channels());
    std::vector<Pipeline::Mix> mixes(widths.whole("out"));
    for (const YAML::Node& item : mixer.list("mapping")) {
      YamlFields mapping(item, "a mapping");
      const int destination = mapping.whole("dest");
      if (destination >= std::ssize(mixes))
        refuse("dest {} is not one of its {} outputs", destination, mixes.size());
      const bool mute = mapping.flag("mute");
      for (const YAML::Node& each : mapping.list("sources")) {
        YamlFields source(each, "a source");
        const double gain = camillaGain(source);
        mixes[destination].emplace_back(source.whole("channel"), mute ? 0 : gain);
        source.expectEnd();
        if (++terms_ > kMaxConnections) refuse("the mixers have more than {} sources in all", kMaxConnections);
      }
      mapping.expectEnd();
    }
    if (mixer.has("labels")) mixer.take("labels");
    mixer.expectEnd();
    pipeline_->remix(mixes);
  }

  void takeStep(const YAML::Node& node) {
    YamlFields step(node, "a step");
    if (step.flag("bypassed")) return;
    const std::string type = protocol::lowercase(step.word("type"));
    if (type == "mixer") {
      const std::string name = step.word("name");
      const YAML::Node& definition = definitionOf(mixers_, name);
      unused_.erase(name);
      attempt(definition, [&] { applyMixer(definition); });
    } else if (type == "filter") {
      const std::vector<int> channels = channelsOf(step).value_or(pipeline_->allChannels());
      for (const YAML::Node& name : step.list("names")) {
        if (++terms_ > kMaxConnections) refuse("the steps name more than {} filters in all", kMaxConnections);
        applyFilter(name.Scalar(), channels);
      }
    } else {
      refuse("iird has nothing like a step of type {}, such as a compressor or a gate", protocol::quote(type));
    }
    step.expectEnd();
  }

  const ImportRequest& request_;
  const YAML::Node& root_;
  ImportLog log_;
  std::optional<Pipeline> pipeline_;
  bool knowsRate_ = false;
  std::map<std::string, YAML::Node> filters_;
  std::vector<std::string> order_;  ///< of the filters in the file
  std::map<std::string, YAML::Node> mixers_;
  std::map<std::string, YAML::Node> processors_;
  std::set<std::string> unused_;  ///< of all three
  std::vector<std::string> deviceKeys_;
  std::optional<std::vector<YAML::Node>> steps_;
  int terms_ = 0;  ///< YAML's aliases can repeat a list without end
};

}  // namespace

Imported importCamillaDsp(const std::string& text, const ImportRequest& request) {
  try {
    const std::vector<YAML::Node> documents = YAML::LoadAll(text);
    const auto isConfig = [](const YAML::Node& each) { return !each.IsNull(); };
    if (std::ranges::count_if(documents, isConfig) != 1)
      refuse("{}: it needs to hold one config, with no other behind a ---", request.file);
    return CamillaReader(*std::ranges::find_if(documents, isConfig), request).read();
  } catch (const YAML::Exception& error) {
    refuse("{}:{}: this is not valid YAML: {}", request.file, error.mark.line + 1, error.msg);
  }
}

}  // namespace iird::exchange
