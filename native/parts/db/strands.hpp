// Queries and lists as VCL concatenated them, where only the VCL's own literals are its author's.
#pragma once

#include <atomic>
#include <string>
#include <vector>

#include <vmodkit/context.hpp>

#include "environment.hpp"
#include "params/list.hpp"
#include "query/computed.hpp"

namespace db {

// A query's text, and which parts of it are computed. A plain value.
class QueryText {
 public:
  QueryText(const vmodkit::Context& ctx, vmodkit::Strands pieces);

  Query query() const noexcept { return {text_, computed_}; }
  bool is_computed() const noexcept { return !computed_.empty(); }

 private:
  std::string text_;
  std::vector<Span> computed_;
};

// Tells a VCL's operator once that it runs computed query text. For any thread.
class ComputedNotice {
 public:
  // `function` is as in "sql.query".
  void give(const vmodkit::Context& ctx, std::string_view function, Query query) noexcept;

 private:
  std::atomic<bool> is_given_ = false;
};

// The variables of a query. With strict=1, a computed piece must stand inside a value.
params::List read_variables(const vmodkit::Context& ctx, vmodkit::Strands pieces,
                            const Config& config);

// Connection parameters. All their text is syntax, unless the VCL's own literals say strict=1:
// then they are read as variables are.
params::List read_parameters(const vmodkit::Context& ctx, vmodkit::Strands pieces);

}  // namespace db
