#include "protocol/framing.hpp"

#include <boost/endian/conversion.hpp>
#include <utility>

#include "protocol/codec.hpp"

namespace iird::protocol {
namespace {

// RFC 1055.
constexpr char kEnd = '\xc0';
constexpr char kEscape = '\xdb';
constexpr char kEscapedEnd = '\xdc';
constexpr char kEscapedEscape = '\xdd';

constexpr std::size_t kPrefix = 4;

void checkSize(std::size_t size) {
  if (size > kMaxPacketSize) throw MalformedPacket("it is larger than 65536 bytes");
}

}  // namespace

std::optional<Framing> framingOf(char firstByte) {
  if (firstByte == kEnd || firstByte == '/' || firstByte == '#') return Framing::Slip;
  if (firstByte == 0) return Framing::Length;
  return std::nullopt;
}

std::string frame(std::string_view packet, Framing framing) {
  if (framing == Framing::Length) {
    std::string framed(kPrefix, '\0');
    boost::endian::store_big_u32(reinterpret_cast<unsigned char*>(framed.data()),
                                 static_cast<std::uint32_t>(packet.size()));
    return framed.append(packet);
  }
  std::string framed(1, kEnd);
  for (const char byte : packet) {
    if (byte == kEnd || byte == kEscape) framed += kEscape;
    framed += byte == kEnd ? kEscapedEnd : byte == kEscape ? kEscapedEscape : byte;
  }
  return framed + kEnd;
}

void Deframer::feed(std::string_view bytes, const std::function<void(std::string_view)>& deliver) {
  framing_ == Framing::Slip ? feedSlip(bytes, deliver) : feedLength(bytes, deliver);
}

void Deframer::feedSlip(std::string_view bytes, const std::function<void(std::string_view)>& deliver) {
  for (const char byte : bytes) {
    if (std::exchange(escaped_, false)) {
      if (byte != kEscapedEnd && byte != kEscapedEscape) throw MalformedPacket("it has a bad SLIP escape");
      held_ += byte == kEscapedEnd ? kEnd : kEscape;
    } else if (byte == kEscape) {
      escaped_ = true;
    } else if (byte != kEnd) {
      held_ += byte;
    } else if (!held_.empty()) {
      deliver(held_);
      held_.clear();
    }
    checkSize(held_.size());
  }
}

void Deframer::feedLength(std::string_view bytes, const std::function<void(std::string_view)>& deliver) {
  held_ += bytes;
  std::string_view rest = held_;
  while (rest.size() >= kPrefix) {
    const std::size_t size = boost::endian::load_big_u32(reinterpret_cast<const unsigned char*>(rest.data()));
    checkSize(size);
    if (rest.size() < kPrefix + size) break;
    if (size > 0) deliver(rest.substr(kPrefix, size));
    rest.remove_prefix(kPrefix + size);
  }
  held_.erase(0, held_.size() - rest.size());
}

}  // namespace iird::protocol
