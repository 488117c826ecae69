#pragma once

#include <mutex>
#include <optional>

#include "access_fields.hpp"
#include "binlog.vmod.hpp"
#include "explainer.hpp"
#include "retention.hpp"
#include "writers.hpp"

namespace vmod::binlog {

// One log of one VCL. Only vcl_init and vcl_fini open and close it; all threads use it. Nothing
// that goes wrong with a record fails its task.
class Log {
 public:
  void open(vmodkit::Context& ctx, Config config);
  void close() noexcept;
  void set_warm(bool is_warm) noexcept;
  // For the VCL's timer. See File::touch().
  void touch() noexcept;
  // Throws if both logs write to the same files, and disagree about them.
  void require_agreement(const Log& other) const;

  void start(vmodkit::Context& ctx);
  void pack(vmodkit::Context& ctx, vmodkit::String value);
  void commit(vmodkit::Context& ctx);
  void sync(vmodkit::Context& ctx);

  // These two need an open log.
  const Config& config() const noexcept { return *config_; }
  void commit(const AccessFields& fields, const vmodkit::EndedRequest& request);

 private:
  // `task` takes the lines for Varnish's log.
  template <class Task>
  void write(const Task& task, const char* function, char* record);
  bool is_open(vmodkit::Context& ctx, const char* function) const noexcept;

  std::optional<Config> config_;
  std::optional<Writers::Share> share_;
  std::optional<Claims::Share> claim_;
  std::optional<Retention> retention_;
  // The cold event may come during the timer's run.
  std::mutex touching_;
  std::pair<Microseconds, std::uint64_t> touched_;
  Explainer explainer_;
};

}  // namespace vmod::binlog
