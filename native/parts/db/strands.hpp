// Queries and lists as VCL concatenated them, where only the VCL's own literals are its author's.
#pragma once

#include <set>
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

  Query query() const noexcept { return {text_, computed_, is_trusted_}; }
  bool is_computed() const noexcept { return !computed_.empty(); }

 private:
  std::string text_;
  std::vector<Span> computed_;
  bool is_trusted_;
};

// The variables of a query. In a request, and with strict=1, only values may be computed.
params::List read_variables(const vmodkit::Context& ctx, vmodkit::Strands pieces,
                            const Config& config);

// The servers and files that one VCL's vcl_init has named. Only vcl_init and vcl_fini change it,
// and no request runs then.
class Destinations {
 public:
  struct Address {
    std::string type;
    params::List parameters;
  };

  // In vcl_init, all text of the parameters is syntax, unless the VCL's own literals say strict=1.
  // In a request, computed pieces are data, and it throws if they choose a new destination.
  Address read(const vmodkit::Context& ctx, vmodkit::Strands type, vmodkit::Strands parameters);

 private:
  std::set<std::string> known_;
};

}  // namespace db
