#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>

namespace iird::protocol {

/// How packets are told apart in a stream: OSC 1.1's SLIP, or OSC 1.0's length prefix.
enum class Framing { Slip, Length };

/// The framing of a stream that starts with this byte. Empty if it is not OSC.
std::optional<Framing> framingOf(char firstByte);

std::string frame(std::string_view packet, Framing framing);

/// Finds the packets in a stream that arrives in any pieces.
class Deframer {
 public:
  explicit Deframer(Framing framing) : framing_(framing) {}

  /// Throws a MalformedPacket if the stream cannot be followed any further.
  void feed(std::string_view bytes, const std::function<void(std::string_view packet)>& deliver);

 private:
  void feedSlip(std::string_view bytes, const std::function<void(std::string_view)>& deliver);
  void feedLength(std::string_view bytes, const std::function<void(std::string_view)>& deliver);

  Framing framing_;
  std::string held_;
  bool escaped_ = false;
};

}  // namespace iird::protocol
