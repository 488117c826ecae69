// References to a list's values, as in the shell: $name, ${name}, ${name:-word} and its kin.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "list.hpp"

namespace params {

inline constexpr int max_nesting = 16;
// Of one expansion, and of a list that it assigns to. ${b:=$a$a} doubles a text with a few bytes.
inline constexpr std::size_t max_expanded_bytes = 16 << 20;

// Text with references in it. It is parsed once; after that any number of threads may expand it.
class Expansion {
 public:
  // What surrounds a reference, which decides what quotes mean in its word.
  enum class Surroundings {
    bare,           // they group and are removed, as in the shell
    single_quotes,  // they are text, and '' is one
  };

  // Whether a reference begins at the start of `text`.
  static bool begins(std::string_view text) noexcept;

  // Plain text with references, in which \$ is a dollar sign. Throws if one is malformed.
  static Expansion parse(std::string_view text);

  void add_text(std::string_view text);
  // Takes the reference at the start of `text`, and returns its length. Throws if it is malformed.
  std::size_t add_reference(std::string_view text, Surroundings surroundings);

  bool has_references() const noexcept;

  // Appends the text. An undefined variable throws. ${name:=word} changes `variables`.
  void expand(List& variables, std::string& out) const;

 private:
  struct Part {
    std::string text;  // a reference's name
    bool is_reference = false;
    char operation = '\0';  // one of - = ? +
    bool empty_is_unset = false;
    std::vector<Part> word;
  };
  class Reader;

  static void append(std::vector<Part>& parts, std::string_view text);
  static void expand(const std::vector<Part>& parts, List& variables, std::string& out);
  static void expand_reference(const Part& reference, List& variables, std::string& out);

  std::vector<Part> parts_;
};

}  // namespace params
