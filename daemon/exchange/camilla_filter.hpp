#pragma once

#include "exchange/pipeline.hpp"
#include "exchange/yaml_fields.hpp"

namespace iird::exchange {

/// What one of CamillaDSP's filters comes to.
struct CamillaFilter {
  std::vector<Keys> nodes;
  std::string difference;         ///< from what it does there, if there is one
  bool needsNodeForEach = false;  ///< channel, as one node would link them
};

/// It may bind the pipeline to its rate. Throws a Refusal.
CamillaFilter camillaFilter(const YAML::Node& definition, Pipeline& pipeline);

/// The factor that `gain`, `scale`, `inverted` and `mute` come to.
double camillaGain(YamlFields& fields);

}  // namespace iird::exchange
