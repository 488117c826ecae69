#include "rule_set.hpp"

#include "db/session.hpp"

namespace vmod::dbrw {

RuleSet::RuleSet(std::shared_ptr<db::Database> database, std::string_view query,
                 const CacheConfig& cache, Patterns& patterns)
    : database_(std::move(database)), query_(query), patterns_(patterns) {
  // A mistake in the query stops the VCL from loading, whether the server is up or not.
  database_->compile(query_, database_->driver().dialect());
  if (cache.ttl.count() > 0) cache_.emplace(cache);
}

Outcome RuleSet::ask(vmodkit::Context& ctx, const params::List& variables) {
  if (database_->config().debug > 0) ctx.log("dbrw.rewrite: ", query_);
  const db::Deadline deadline = db::Clock::now() + database_->config().query_timeout;
  try {
    const db::Result rows = db::Session(database_).query(query_, variables);
    return decide(rows, variables, patterns_, deadline, [&](std::size_t row, const char* cause) {
      counters().bad_rows.add();
      ctx.log_error("dbrw.rewrite: row ", row, " (",
                    rows.at(row - 1, 0).value_or("NULL").substr(0, 80), ") is skipped: ", cause);
    });
  } catch (const db::BadValue&) {
    return {};  // No row can hold what the server cannot take.
  }
}

Outcome RuleSet::look_up(vmodkit::Context& ctx, const params::List& variables) {
  if (!cache_) return ask(ctx, variables);
  std::size_t size = 0;
  for (const auto& [name, value] : variables.items()) size += name.size() + value.size() + 2;
  std::string key;
  key.reserve(size);
  for (const auto& [name, value] : variables.items()) ((key += name) += '=').append(value) += '\0';

  Cache::Answer answer = cache_->get(key, [&] { return ask(ctx, variables); });
  if (answer.source == Cache::Source::cache) counters().cache_hits.add();
  if (answer.source == Cache::Source::stale) {
    counters().stale_hits.add();
    ctx.log("dbrw.rewrite: the answer is stale: ", answer.cause);
  }
  return std::move(answer.outcome);
}

void RuleSet::flush() {
  if (cache_) cache_->flush();
}

std::shared_ptr<RuleSet> RuleSets::open(vmodkit::Context& ctx, std::string_view type,
                                        std::string_view parameters, std::string_view query) {
  const std::string key =
      std::string(type).append(1, '\0').append(parameters).append(1, '\0').append(query);
  std::shared_ptr<RuleSet> dropped;  // freed after the lock is released
  {
    const std::lock_guard lock(mutex_);
    if (const auto known = lasting_.find(key); known != lasting_.end()) return known->second;
    if (const auto* known = recent_.find(key)) return *known;
  }
  const params::List list = params::parse(parameters);
  params::Settings settings(list);
  const CacheConfig cache(settings);
  const std::shared_ptr<db::Database> database = databases.open(type, settings);
  const bool lasts = ctx.subroutine() == vmodkit::Subroutine::init;
  if (lasts && database->config().required) db::Session(database).check();
  auto rules = std::make_shared<RuleSet>(database, query, cache, patterns_);

  const std::lock_guard lock(mutex_);
  if (lasts) return lasting_[key] = rules;
  if (recent_.is_full()) dropped = recent_.take_oldest();
  return recent_.insert(key, std::move(rules));
}

void RuleSets::flush() {
  std::vector<std::shared_ptr<RuleSet>> all;
  {
    const std::lock_guard lock(mutex_);
    for (const auto& [key, rules] : lasting_) all.push_back(rules);
    for (const auto& [key, rules] : recent_) all.push_back(rules);
  }
  for (const auto& rules : all) rules->flush();
}

}  // namespace vmod::dbrw
