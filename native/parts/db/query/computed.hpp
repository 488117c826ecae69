// Query text that the VCL computed, as in "... name='" + req.url + "'".
#pragma once

#include <cstddef>
#include <span>
#include <string_view>
#include <vector>

#include "dialect.hpp"

namespace db {

// The bytes of a query from `begin` up to `end`.
struct Span {
  std::size_t begin;
  std::size_t end;
};

// A query, with the pieces that are not its author's own text. They are in order.
struct Query {
  // Whether a client may have chosen some of the text.
  bool has_client_text() const noexcept { return !computed.empty() && !is_trusted; }

  std::string_view text;
  std::span<const Span> computed = {};
  // The pieces were computed in vcl_init, and may be any SQL.
  bool is_trusted = false;
};

// Keeps a computed piece inside the string, the quoted name or the comment in which it begins. The
// scanner reports what it reads, by offsets into the query, and a violation throws vmodkit::Error.
class Confinement {
 public:
  Confinement(Query query, Dialect dialect)
      : query_(query), dialect_(dialect), is_confined_(query.computed.size()) {}

  // The content of `what`, such as "a string", begins here.
  void enter(std::size_t offset, const char* what) noexcept;
  // These bytes end the content, or change where it ends.
  void delimiter(Span bytes) const;
  void reference(Span bytes) const;
  // The byte here and the next one are read together: a doubled quote, or an escape.
  void pair(std::size_t offset) const;
  // The content ends here. With `is_certain` false, the server may see other limits than we do.
  void leave(std::size_t offset, bool is_certain);
  // The query ends. A client's piece that was in no content must be a number.
  void finish() const;

  // Whether the content has a client's piece so far, which may be empty.
  bool has_client_text_up_to(std::size_t offset) const noexcept;
  // Whether the byte here may be a client's.
  bool is_client_text(std::size_t offset) const noexcept {
    return query_.has_client_text() && !pieces_in({offset, offset + 1}).empty();
  }

 private:
  // The pieces that begin in the content and overlap these bytes.
  std::span<const Span> pieces_in(Span bytes) const noexcept;
  [[noreturn]] void refuse(const char* problem) const;

  const Query query_;
  const Dialect dialect_;
  std::vector<bool> is_confined_;
  std::size_t start_ = 0;
  const char* what_ = "";
};

// Ends each message about computed text.
inline constexpr const char* use_a_variable =
    "use a variable, as in \"... WHERE url='$url'\", \"url=\" + req.url";

}  // namespace db
