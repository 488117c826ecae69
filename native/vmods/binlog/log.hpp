#pragma once

#include <optional>

#include "binlog.vmod.hpp"
#include "explainer.hpp"
#include "retention.hpp"
#include "writers.hpp"

namespace vmod::binlog {

// One log of one VCL. Only vcl_init and vcl_fini open and close it; all threads use it. Nothing
// that goes wrong with a record fails its task.
class Log {
 public:
  void open(vmodkit::Context& ctx, vmodkit::String directory, vmodkit::String format,
            vmodkit::String parameters);
  void close() noexcept {
    share_.reset();
    if (retention_) retention_->end();
  }
  void rest() noexcept {
    if (share_) share_->rest();
  }

  void start(vmodkit::Context& ctx);
  void pack(vmodkit::Context& ctx, vmodkit::String value);
  void commit(vmodkit::Context& ctx);
  void sync(vmodkit::Context& ctx);

 private:
  bool is_open(vmodkit::Context& ctx, const char* function) const noexcept;

  std::optional<Config> config_;
  std::optional<Writers::Share> share_;
  std::optional<Retention> retention_;
  Explainer explainer_;
};

}  // namespace vmod::binlog
