#pragma once

#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "cache.hpp"
#include "db/database.hpp"
#include "db/strands.hpp"
#include "dbrw.vmod.hpp"

namespace vmod::dbrw {

// A query on a database, with its cache. All threads share it.
class RuleSet {
 public:
  RuleSet(std::shared_ptr<db::Database> database, db::QueryText query, const CacheConfig& cache,
          Patterns& patterns);

  const db::Config& config() const noexcept { return database_->config(); }

  // Throws vmodkit::Error.
  Outcome look_up(vmodkit::Context& ctx, const params::List& variables);
  void flush();

 private:
  Outcome ask(vmodkit::Context& ctx, const params::List& variables);

  const std::shared_ptr<db::Database> database_;
  const db::QueryText query_;
  Patterns& patterns_;
  std::optional<Cache> cache_;
};

// The rule sets of one VCL, so that whoever names the same one shares its cache. For any thread.
class RuleSets {
 public:
  std::shared_ptr<RuleSet> open(vmodkit::Context& ctx, std::string_view type,
                                const params::List& parameters, const db::QueryText& query);
  void flush();

  db::Databases databases{db::Meter::of(counters()), db::IfMissing::refuse};

 private:
  Patterns patterns_;
  std::mutex mutex_;
  // Those of vcl_init stay. A request may compute its own, so of those only the recent ones do.
  std::map<std::string, std::shared_ptr<RuleSet>> lasting_;
  db::Lru<std::shared_ptr<RuleSet>> recent_{32};
};

}  // namespace vmod::dbrw
