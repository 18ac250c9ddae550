#pragma once

#include "control/commands/command.hpp"
#include "design/response.hpp"

namespace iird::control {

inline constexpr int kMaxResponsePoints = 4096;
/// Points times the sections and connections of a path.
inline constexpr std::size_t kMaxPathWork = 20000000;

/// Frequencies that are evenly spaced in pitch.
struct Sweep {
  int points;
  double lowest;
  double highest;
};
/// `[points [lo hi]]`, from the argument at `first` on.
Sweep sweepAskedBy(const Request& request, std::size_t first);

/// The messages that say what one parameter is: one, unless it is a list of sections too long for a reply.
std::vector<protocol::Message> describe(const std::string& name, const nodes::Node& node,
                                        const nodes::Parameter& key, double rate);

/// Pages of `first total`, then frequency, dB, degrees and ms for each point.
std::vector<protocol::Message> responsePages(const std::string& address, const Sweep& sweep,
                                             const std::function<design::ResponsePoint(double hertz)>& pointAt);
/// The same for a node, with its `level`.
std::vector<protocol::Message> responsePages(const std::string& name, const nodes::Node& node, const Sweep& sweep,
                                             double rate);

/// One message for each section: `index total b0 b1 b2 a0 a1 a2`, as floats, or as strings with every digit.
std::vector<protocol::Message> coefficientPages(const std::string& name, const nodes::Node& node, bool exact,
                                                double rate);

/// Two messages: `"poles" count re im...` and `"zeros" count re im...`, in the z-plane.
std::vector<protocol::Message> rootPages(const std::string& name, const nodes::Node& node, double rate);

/// The names of the parameters that have an effect on the node as it is.
protocol::Message usesOf(const std::string& name, const nodes::Node& node, double rate);

/// `KEY=VALUE` strings: what the node's type uses, less what is switched off or at 0.
protocol::Message summaryOf(const std::string& name, const nodes::Node& node, double rate);

protocol::Message reductionOf(const std::string& name, double decibels);

/// `FROM NODE.KEY depth`.
protocol::Values endsAndDepthOf(const model::Modulation& modulation, double depth);
/// `FROM TO dB invert`.
protocol::Values endsAndGainOf(const model::Route& route);

}  // namespace iird::control
