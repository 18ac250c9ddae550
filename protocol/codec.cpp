#include "protocol/codec.hpp"

#include <lo/lo.h>

#include <algorithm>
#include <boost/endian/conversion.hpp>
#include <cstring>
#include <memory>
#include <type_traits>

namespace iird::protocol {
namespace {

constexpr std::string_view kBundleMark{"#bundle\0", 8};
constexpr std::size_t kBundleHeader = 16;

using LoMessage = std::unique_ptr<std::remove_pointer_t<lo_message>, decltype(&lo_message_free)>;

void require(bool condition, const char* fault) {
  if (!condition) throw MalformedPacket(fault);
}

template <typename Integer>
Integer readBigEndian(std::string_view bytes) {
  require(bytes.size() >= sizeof(Integer), "it is cut off");
  Integer number = 0;
  std::memcpy(&number, bytes.data(), sizeof number);
  return boost::endian::big_to_native(number);
}

template <typename Integer>
void appendBigEndian(std::string& bytes, Integer number) {
  boost::endian::native_to_big_inplace(number);
  bytes.append(reinterpret_cast<const char*>(&number), sizeof number);
}

std::string_view takeString(std::string_view& bytes) {
  const std::size_t length = bytes.find('\0');
  require(length != std::string_view::npos && (length | 3U) < bytes.size(), "a string has no end");
  const std::string_view text = bytes.substr(0, length);
  bytes.remove_prefix((length | 3U) + 1);
  return text;
}

/// liblo reads past the end of a cut-off blob, so every length is checked before it sees the message.
void skipArgument(char tag, std::string_view& bytes) {
  std::size_t size = 0;
  if (tag == 's' || tag == 'S') {
    takeString(bytes);
  } else if (tag == 'b') {
    size = 4 + ((std::size_t{readBigEndian<std::uint32_t>(bytes)} + 3) & ~std::size_t{3});
  } else if (std::strchr("ifcmr", tag) != nullptr) {
    size = 4;
  } else if (std::strchr("hdt", tag) != nullptr) {
    size = 8;
  } else {
    require(std::strchr("TFNI", tag) != nullptr, "it has an unknown type tag");
  }
  require(size <= bytes.size(), "an argument is cut off");
  bytes.remove_prefix(size);
}

/// liblo's arguments are aligned to four bytes only.
template <typename Number>
Number copyOf(const void* argument) {
  Number number{};
  std::memcpy(&number, argument, sizeof number);
  return number;
}

Value valueOf(char tag, const void* argument) {
  switch (tag) {
    case 'i': return copyOf<std::int32_t>(argument);
    case 'h': return copyOf<std::int64_t>(argument);
    case 'f': return copyOf<float>(argument);
    case 'd': return copyOf<double>(argument);
    case 's':
    case 'S': return std::string(static_cast<const char*>(argument));
    case 'T':
    case 'F': return tag == 'T';
    default: return Unusable{tag};
  }
}

Message decodeMessage(std::string_view bytes) {
  Message message{std::string(takeString(bytes))};
  require(message.address.starts_with('/'), "an address does not start with /");
  require(message.address.size() <= kMaxAddressSize, "an address is longer than 512 bytes");
  if (bytes.empty()) return message;  // old senders leave out the type tags of a message without arguments

  std::string tags(takeString(bytes));
  require(tags.starts_with(','), "the type tags do not start with a comma");
  std::erase_if(tags, [](char tag) { return tag == '[' || tag == ']'; });  // arrays are flattened
  require(tags.size() <= kMaxArguments + 1, "a message has more than 1024 arguments");
  std::string_view rest = bytes;
  for (const char tag : tags.substr(1)) skipArgument(tag, rest);
  require(rest.empty(), "a message is longer than its arguments");

  std::string plain = std::string("/\0\0\0", 4) + tags;
  std::ranges::replace(plain, 'r', 'm');  // liblo knows no colours
  plain.resize((plain.size() | 3U) + 1);
  plain += bytes;
  const LoMessage parsed(lo_message_deserialise(plain.data(), plain.size(), nullptr), lo_message_free);
  require(parsed != nullptr, "an argument is badly padded");
  lo_arg** arguments = lo_message_get_argv(parsed.get());
  message.arguments.reserve(tags.size() - 1);
  for (std::size_t index = 1; index < tags.size(); ++index)
    message.arguments.push_back(valueOf(tags[index], arguments[index - 1]));
  return message;
}

void decodeElement(std::string_view bytes, TimeTag time, int depth, std::vector<Bundle>& bundles) {
  require(!bytes.empty() && bytes.size() % 4 == 0, "its size is not a multiple of four");
  if (!bytes.starts_with(kBundleMark)) {
    auto bundle = std::ranges::find(bundles, time, &Bundle::time);
    if (bundle == bundles.end()) bundle = bundles.insert(bundle, {time, {}});
    bundle->messages.push_back(decodeMessage(bytes));
    return;
  }
  require(depth < kMaxBundleDepth, "bundles are nested more than 8 deep");
  // An inner bundle cannot come before the one that holds it.
  const auto own = readBigEndian<TimeTag>(bytes.substr(kBundleMark.size()));
  if (own > kImmediately && (time == kImmediately || secondsBetween(time, own) > 0)) time = own;
  for (bytes.remove_prefix(kBundleHeader); !bytes.empty();) {
    const std::size_t size = readBigEndian<std::uint32_t>(bytes);
    require(size <= bytes.size() - 4, "a bundle's element is cut off");
    decodeElement(bytes.substr(4, size), time, depth + 1, bundles);
    bytes.remove_prefix(4 + size);
  }
}

void addArgument(lo_message message, const Value& value) {
  if (const auto* small = std::get_if<std::int32_t>(&value)) {
    lo_message_add_int32(message, *small);
  } else if (const auto* large = std::get_if<std::int64_t>(&value)) {
    lo_message_add_int64(message, *large);
  } else if (const auto* single = std::get_if<float>(&value)) {
    lo_message_add_float(message, *single);
  } else if (const auto* flag = std::get_if<bool>(&value)) {
    (*flag ? lo_message_add_true : lo_message_add_false)(message);
  } else if (const auto number = numberOf(value)) {
    lo_message_add_double(message, *number);
  } else {
    lo_message_add_string(message, spell(value).c_str());
  }
}

}  // namespace

std::vector<Bundle> decode(std::string_view packet) {
  require(packet.size() <= kMaxPacketSize, "it is larger than 65536 bytes");
  std::vector<Bundle> bundles;
  decodeElement(packet, kImmediately, 0, bundles);
  return bundles;
}

std::string encode(const Message& message) {
  const LoMessage built(lo_message_new(), lo_message_free);
  for (const Value& value : message.arguments) addArgument(built.get(), value);
  std::string bytes(lo_message_length(built.get(), message.address.c_str()), '\0');
  lo_message_serialise(built.get(), message.address.c_str(), bytes.data(), nullptr);
  return bytes;
}

std::string encode(const Bundle& bundle) {
  std::string bytes(kBundleMark);
  appendBigEndian(bytes, bundle.time);
  for (const Message& message : bundle.messages) {
    const std::string element = encode(message);
    appendBigEndian(bytes, static_cast<std::uint32_t>(element.size()));
    bytes += element;
  }
  return bytes;
}

}  // namespace iird::protocol
