#pragma once

#include "design/prototype.hpp"

namespace iird::design {

/// A filter's place on the analog frequency axis that its method works on.
struct Placement {
  double centre = 1;  ///< the cutoff, or the geometric mean of the band's edges
  double width = 1;   ///< the distance between the edges, as a share of the centre
};

/// Hz to that axis and back. Only the bilinear transform warps it.
double toAxis(double hertz, double rate, Method method);
double fromAxis(double position, double rate, Method method);

/// Frequency and bandwidth are held to their limits here, as a glide or a low q may carry them outside.
double centreOf(const Tuning& tuning, double rate, Method method);
Placement placementOf(const Tuning& tuning, double rate, Method method);

/// The two edges in Hz of the band with this centre and width, and the reverse.
std::array<double, 2> bandEdges(const Tuning& tuning, double rate, Method method);
double bandCentre(double lower, double upper, double rate, Method method);

/// Turns a prototype into one of the four types. Each section keeps its position while parameters move.
/// Real-time safe.
void transform(const Prototype& prototype, Type type, Placement placement, Sections& sections);

/// Whether the bilinear transform warps this shape's width, so that widthFromQ() applies.
bool warpsWidth(const Shape& shape);

/// The bandwidth that a q stands for, given freq / q. Up to a quarter of the rate it is just that. Beyond, the
/// upper edge has no room left and the lower one would fall to 0 Hz, so the band widens only a little more.
/// Real-time safe.
double widthFromQ(double ratio, double rate);

/// A width as the shape's norm reads it, either way. Real-time safe.
double bandwidthOfQ(const Shape& shape, double frequency, double q, double rate);
double qOfBandwidth(const Shape& shape, double frequency, double bandwidth, double rate);

}  // namespace iird::design
