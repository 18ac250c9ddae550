#include "protocol/framing.hpp"

#include "entry.hpp"
#include "protocol/codec.hpp"

void iird::fuzz::check(std::string_view bytes) {
  const auto framing = bytes.empty() ? std::nullopt : protocol::framingOf(bytes[0]);
  if (!framing) return;
  const auto packetsInPiecesOf = [&](std::size_t piece) {
    std::vector<std::string> packets;
    protocol::Deframer deframer(*framing);
    try {
      for (std::size_t at = 0; at < bytes.size(); at += piece)
        deframer.feed(bytes.substr(at, piece), [&](std::string_view packet) { packets.emplace_back(packet); });
      for (const std::string& packet : packets) protocol::decode(packet);
    } catch (const protocol::MalformedPacket& fault) {
      packets.emplace_back(fault.what());
    }
    return packets;
  };
  require(packetsInPiecesOf(bytes.size()) == packetsInPiecesOf(1 + bytes.size() % 7));
}
