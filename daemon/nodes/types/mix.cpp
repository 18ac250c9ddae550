// Adding up inputs and setting a level is what the engine does for every node, so this type runs nothing.
#include "nodes/catalog.hpp"

namespace iird::nodes {
namespace {

const Registration kMixType({.names = {"mix"}, .place = 10, .response = flatResponse});

}  // namespace
}  // namespace iird::nodes
