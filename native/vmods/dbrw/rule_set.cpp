#include "rule_set.hpp"

#include "db/session.hpp"

namespace vmod::dbrw {
namespace {

// The same text is another query if other parts of it are computed.
std::string key_of(std::string_view type, const params::List& parameters, db::Query query) {
  std::string key = std::string(type).append(1, '\0').append(query.text).append(1, '\0');
  for (const auto [begin, end] : query.computed)
    key += std::to_string(begin) + '-' + std::to_string(end) + ' ';
  key += query.has_client_text() ? "client" : "";
  for (const params::Item& item : parameters.items())
    key.append(1, '\0').append(item.name).append(1, '=').append(item.value);
  return key;
}

}  // namespace

RuleSet::RuleSet(std::shared_ptr<db::Database> database, db::QueryText query,
                 const CacheConfig& cache, Patterns& patterns)
    : database_(std::move(database)), query_(std::move(query)), patterns_(patterns) {
  // A mistake in the query stops the VCL from loading, whether the server is up or not.
  database_->compile(query_.query(), database_->driver().dialect());
  if (cache.ttl.count() > 0) cache_.emplace(cache);
}

Outcome RuleSet::ask(vmodkit::Context& ctx, const params::List& variables) {
  if (database_->config().debug > 0) ctx.log("dbrw.rewrite: ", query_.query().text);
  const db::Deadline deadline = db::Clock::now() + database_->config().query_timeout;
  try {
    const db::Result rows = db::Session(database_).limit_wait(ctx).query(query_.query(), variables);
    const auto on_bad_row = [&](std::size_t row, const char* cause) {
      counters().bad_rows.add();
      ctx.log_error("dbrw.rewrite: ", name_of_row(rows, row), " is skipped: ", cause);
    };
    auto [outcome, row] = decide(rows, variables, patterns_, deadline, on_bad_row);
    if (outcome.matched && config().debug > 0) outcome.row_name = name_of_row(rows, row);
    return std::move(outcome);
  } catch (const db::BadValue&) {
    return {};  // No row can hold what the server cannot take.
  }
}

Outcome RuleSet::look_up(vmodkit::Context& ctx, const params::List& variables) {
  if (!cache_) return ask(ctx, variables);
  std::size_t size = 0;
  for (const params::Item& item : variables.items())
    size += item.name.size() + item.value.size() + 2;
  std::string key;
  key.reserve(size);
  for (const params::Item& item : variables.items())
    ((key += item.name) += item.is_unset ? '?' : '=').append(item.value) += '\0';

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
                                        const params::List& parameters,
                                        const db::QueryText& query) {
  const std::string key = key_of(type, parameters, query.query());
  std::shared_ptr<RuleSet> dropped;  // freed after the lock is released
  {
    const std::lock_guard lock(mutex_);
    if (const auto known = lasting_.find(key); known != lasting_.end()) return known->second;
    if (const auto* known = recent_.find(key)) return *known;
  }
  params::Settings settings(parameters);
  const CacheConfig cache(settings);
  const std::shared_ptr<db::Database> database = databases.open(type, settings);
  const bool lasts = ctx.subroutine() == vmodkit::Subroutine::init;
  if (lasts && database->config().required) db::Session(database).limit_wait(ctx).check();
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
