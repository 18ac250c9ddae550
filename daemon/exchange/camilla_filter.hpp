#pragma once

#include "exchange/pipeline.hpp"
#include "exchange/yaml_fields.hpp"

namespace iird::exchange {

/// The nodes that one of CamillaDSP's filters comes to. It may bind the pipeline to its rate. Throws a Refusal.
std::vector<Keys> camillaFilter(const YAML::Node& definition, Pipeline& pipeline);

/// The factor that `gain`, `scale`, `inverted` and `mute` come to.
double camillaGain(YamlFields& fields);

}  // namespace iird::exchange
