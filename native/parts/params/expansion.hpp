// References to a list's values, as in the shell: $name, ${name}, ${name:-word} and its kin.
#pragma once

#include <cstddef>
#include <functional>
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
  // Text that is not the author's own. It counts as the value of a variable.
  void add_data(std::string_view text);
  // Takes the reference at the start of `text`, and returns its length. Throws if it is malformed.
  std::size_t add_reference(std::string_view text, Surroundings surroundings);

  bool has_references() const noexcept;
  // Whether a value can be only a part of the text, as in `$v%`.
  bool joins_values() const noexcept { return joins_values(parts_); }

  // Appends a value to the text. `is_whole` says that the text consists of this value alone.
  using WriteValue = std::function<void(std::string_view value, bool is_whole, std::string& out)>;

  // Appends the text. An undefined variable throws. ${name:=word} changes `variables`.
  void expand(List& variables, std::string& out, const WriteValue& write_value = nullptr) const;

 private:
  struct Part {
    enum class Kind : char { text, data, reference };

    std::string text;  // a reference's name
    Kind kind = Kind::text;
    char operation = '\0';  // one of - = ? +
    bool empty_is_unset = false;
    std::vector<Part> word;
  };
  class Reader;
  struct Writer;

  static void append(std::vector<Part>& parts, std::string_view text,
                     Part::Kind kind = Part::Kind::text);
  static bool joins_values(const std::vector<Part>& parts) noexcept;

  std::vector<Part> parts_;
};

}  // namespace params
