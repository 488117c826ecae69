#pragma once

#include <memory>
#include <string>
#include <string_view>

#include <vmodkit/context.hpp>

#include "../rows.hpp"
#include "shared_table.hpp"

namespace vmod::dbrw::redirects {

// What stands behind one dbrw.table of one VCL. It is made in vcl_init, and any thread may use it.
class TableObject {
 public:
  TableObject(vmodkit::Context& ctx, std::string_view name, Source source);

  // For the task's host and URL. Throws vmodkit::Error if there is no table yet.
  Outcome look_up(vmodkit::Context& ctx) const;

 private:
  const std::string name_;
  const Source source_;
  const std::shared_ptr<SharedTable> shared_;
};

}  // namespace vmod::dbrw::redirects
