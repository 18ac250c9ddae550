#pragma once

#include "exchange/pipeline.hpp"

namespace iird::exchange {

/// In lower case, up to any comment. Spaces, tabs and commas part them.
std::vector<std::string> spacedWords(std::string text);

/// The words and numbers of one of APO's lines, which need no spaces between them. A comma is a decimal mark.
class ApoWords {
 public:
  explicit ApoWords(std::string_view text);

  bool atEnd() const { return at_ == words_.size(); }
  bool hasNumber() const;
  /// Passes this word, in lower case, if it is the next.
  bool take(std::string_view word);
  /// The same, if that word comes after it.
  bool takeBefore(std::string_view word, std::string_view following);
  // These throw a Refusal if there is none such.
  std::string next();
  double number(std::string_view what);
  void expectEnd() const;

  /// A frequency such as 8.000 or 1,276 is in thousands, which is then noted.
  double frequency();
  bool hasReadThousands = false;

 private:
  std::vector<std::string> words_;
  std::size_t at_ = 0;
};

/// What follows `ON` in a filter's line. Nothing for an empty slot. Throws a Refusal.
std::optional<Keys> apoFilter(ApoWords& words);

}  // namespace iird::exchange
