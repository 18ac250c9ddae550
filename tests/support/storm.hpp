#pragma once

#include <random>
#include <string>
#include <vector>

namespace iird::test {

/// The first `count` seeds, unless $IIRD_SEEDS gives others as FIRST-LAST.
std::vector<unsigned> seeds(unsigned count);

/// A seeded stream of edits of every kind to the nodes a to f. Many are invalid, or become so.
class Storm {
 public:
  explicit Storm(unsigned seed) : bits_(seed) {}

  /// One bundle, as Rig::send() takes it.
  std::string next();
  /// From 0 up to, and not with, `count`.
  int below(int count) { return static_cast<int>(bits_() % count); }

 private:
  std::string oneOf(const std::vector<const char*>& words) { return words[below(static_cast<int>(words.size()))]; }
  std::string node() { return oneOf({"a", "b", "c", "d", "e", "f"}); }
  std::string channels() { return oneOf({"", "", "", "", "", ":1", ":2", ":1-2", ":2-10"}); }
  std::string time() { return oneOf({"0", "1", "20", "20", "35", "150"}); }
  std::string type();
  std::string setting();
  std::string message();

  std::mt19937 bits_;
};

}  // namespace iird::test
