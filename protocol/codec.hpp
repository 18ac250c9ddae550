#pragma once

#include <stdexcept>
#include <string_view>

#include "protocol/message.hpp"

namespace iird::protocol {

inline constexpr std::size_t kMaxPacketSize = 65536;
inline constexpr int kMaxBundleDepth = 8;
inline constexpr std::size_t kMaxAddressSize = 512;
inline constexpr std::size_t kMaxArguments = 1024;

class MalformedPacket : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// A packet's messages, grouped by time tag. A lone message is a bundle of one. If any part is malformed, it
/// throws.
std::vector<Bundle> decode(std::string_view packet);

/// A token is sent as a number if it spells one, and otherwise as a string.
std::string encode(const Message& message);
std::string encode(const Bundle& bundle);

}  // namespace iird::protocol
