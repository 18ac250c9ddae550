#include <gtest/gtest.h>

#include <random>
#include <regex>

#include "protocol/codec.hpp"
#include "protocol/framing.hpp"
#include "protocol/host.hpp"
#include "protocol/pattern.hpp"
#include "protocol/text.hpp"

namespace iird::protocol {
namespace {

TEST(Codec, ABundleComesBackAsItWent) {
  const Bundle sent{timeTagAt(2e9),
                    {{"/a", {1, std::int64_t{1} << 40U, 0.5F, 0.1, true, std::string("é")}}, {"/b"}}};
  const auto received = decode(encode(sent));
  ASSERT_EQ(received.size(), 1U);
  EXPECT_EQ(received[0].time, sent.time);
  EXPECT_EQ(received[0].messages, sent.messages);
}

TEST(Codec, TimeTagsCrossTheRolloverOf2036) {
  constexpr double kRollover = 2085978496;
  EXPECT_NEAR(secondsBetween(timeTagAt(kRollover - 1), timeTagAt(kRollover + 1.5)), 2.5, 1e-6);
}

TEST(Framing, PacketsSurviveAnyCuts) {
  const std::vector<std::string> sent{"/a\xc0\xdb\xdc", std::string(300, '\xc0'), "/b"};
  for (const Framing framing : {Framing::Slip, Framing::Length}) {
    std::string stream;
    for (const std::string& packet : sent) stream += frame(packet, framing);
    for (std::size_t piece = 1; piece < 20; ++piece) {
      Deframer deframer(framing);
      std::vector<std::string> received;
      for (std::size_t at = 0; at < stream.size(); at += piece)
        deframer.feed(stream.substr(at, piece), [&](std::string_view packet) { received.emplace_back(packet); });
      EXPECT_EQ(received, sent);
    }
  }
}

TEST(Pattern, AgreesWithARegularExpression) {
  const std::array<std::pair<const char*, const char*>, 7> parts{{{"a", "a"},
                                                                  {"b", "b"},
                                                                  {"*", ".*"},
                                                                  {"?", "."},
                                                                  {"[a-b]", "[a-b]"},
                                                                  {"[!a]", "[^a]"},
                                                                  {"{ab,c,}", "(ab|c|)"}}};
  std::mt19937 bits(1);
  for (int trial = 0; trial < 2000; ++trial) {
    std::string pattern;
    std::string expression;
    std::string name;
    while (bits() % 4 != 0) {
      const auto& part = parts[bits() % parts.size()];
      pattern += part.first;
      expression += part.second;
    }
    while (bits() % 4 != 0) name += static_cast<char>('a' + bits() % 3);
    ASSERT_EQ(matches(pattern, name), std::regex_match(name, std::regex(expression))) << pattern << " " << name;
  }
}

TEST(Pattern, OneThatWouldTakeABacktrackerForEverEnds) {
  std::string pattern;
  for (int star = 0; star < 40; ++star) pattern += "*a";
  EXPECT_FALSE(matches(pattern + "b", std::string(64, 'a')));
}

TEST(Host, OnlyPrivateAndLinkLocalAddressesAreLocal) {
  for (const char* text : {"127.0.0.9", "10.1.2.3", "172.31.0.1", "192.168.1.1", "169.254.0.1", "::1", "fd00::1",
                           "fe80::1", "::ffff:10.0.0.1"}) {
    EXPECT_TRUE(Host::parse(text).value().isLocal()) << text;
  }
  for (const char* text : {"192.0.2.1", "172.32.0.1", "2001:db8::1", "::ffff:192.0.2.1"})
    EXPECT_FALSE(Host::parse(text).value().isLocal()) << text;
}

TEST(Text, PrintableSpellsOutWhatATerminalWouldObey) {
  EXPECT_EQ(printable("é\x1b\n\xff\xc2\x9b"), "é\\x1b\\x0a\\xff\\xc2\\x9b");
}

}  // namespace
}  // namespace iird::protocol
