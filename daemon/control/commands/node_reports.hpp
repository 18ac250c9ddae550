#pragma once

#include "control/clients/client.hpp"
#include "nodes/node.hpp"

namespace iird::control {

inline constexpr int kMaxResponsePoints = 4096;

/// The messages that say what one parameter is: one, unless it is a list of sections too long for a reply.
std::vector<protocol::Message> describe(const std::string& name, const nodes::Node& node,
                                        const nodes::Parameter& key, double rate);

/// Pages of `first total`, then frequency, dB, degrees and ms for each point. `level` is included.
std::vector<protocol::Message> responsePages(const std::string& name, const nodes::Node& node, int points,
                                             double lowest, double highest, double rate);

/// One message for each section: `index total b0 b1 b2 a0 a1 a2`, as floats, or as strings with every digit.
std::vector<protocol::Message> coefficientPages(const std::string& name, const nodes::Node& node, bool exact,
                                                double rate);

/// Two messages: `"poles" count re im...` and `"zeros" count re im...`, in the z-plane.
std::vector<protocol::Message> rootPages(const std::string& name, const nodes::Node& node, double rate);

/// The names of the parameters that have an effect on the node as it is.
protocol::Message usesOf(const std::string& name, const nodes::Node& node, double rate);

/// `KEY=VALUE` strings: what the node's type uses, less what is switched off or at 0.
protocol::Message summaryOf(const std::string& name, const nodes::Node& node, double rate);

}  // namespace iird::control
