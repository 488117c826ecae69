#pragma once

#include <memory>
#include <string>
#include <string_view>

#include <vmodkit/context.hpp>

#include "../rows.hpp"
#include "shared_table.hpp"

namespace vmod::dbrw::redirects {

// It lasts as long as its VCL.
struct NamedTable;

// What stands behind one dbrw.table of one VCL. It is made in vcl_init, and any thread may use it.
class TableObject {
 public:
  TableObject(vmodkit::Context& ctx, std::string_view name, Source source);

  bool is_loaded() const;
  // For the task's host and URL. Throws vmodkit::Error if there is no table yet.
  Outcome look_up(vmodkit::Context& ctx) const;

 private:
  const NamedTable& table_;
};

}  // namespace vmod::dbrw::redirects
