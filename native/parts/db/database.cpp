#include "database.hpp"

#include <vector>

namespace db {
namespace {

// A VCL may compute its parameters, so databases that nobody holds are dropped past this number.
constexpr std::size_t most_kept = 32;

// Longer queries are rare and are mostly put together anew each time, so they are not kept.
constexpr std::size_t longest_kept_query = 16 * 1024;

// What a server counts connections by. Two spellings of one host are taken for two servers.
std::string account_of(std::string_view type, const params::List& parameters) {
  std::string account(type);
  for (const char* name : {"server", "port", "database", "user", "config", "group"}) {
    const std::string* const value = parameters.find(name);
    account.append(1, '\0').append(value ? *value : "");
  }
  return account;
}

}  // namespace

Database::Database(std::string_view type, params::Settings settings, Meter meter,
                   IfMissing if_missing, const void* vcl)
    : environment_{Config(settings), meter, if_missing},
      driver_(make_driver(type, settings, environment_)),
      pool_(*driver_, environment_,
            {driver_->has_server() ? account_of(type, settings.list()) : "", vcl}) {}

std::shared_ptr<const Template> Database::compile(Query query, Dialect dialect) {
  if (!query.computed.empty() && config().is_strict)
    throw vmodkit::Error("strict=1 refuses a query with computed text; ", use_a_variable);
  if (query.has_client_text()) return std::make_shared<const Template>(query, dialect);
  if (!query.computed.empty()) scan(query, dialect);
  return compile(query.text, dialect);
}

std::shared_ptr<const Template> Database::compile(std::string_view query, Dialect dialect) {
  if (query.size() > longest_kept_query) return std::make_shared<const Template>(query, dialect);
  {
    const std::lock_guard lock(mutex_);
    const auto* known = templates_.find(query);
    if (known && (*known)->dialect() == dialect) return *known;
  }
  const auto compiled = std::make_shared<const Template>(query, dialect);
  const std::lock_guard lock(mutex_);
  return templates_.insert(query, compiled) = compiled;
}

std::shared_ptr<Database> Databases::open(std::string_view type, const params::Settings& settings) {
  std::string key(type);
  for (const params::Item& item : settings.list().items())
    key.append(1, '\0').append(item.name).append(1, '=').append(item.value);
  std::vector<std::shared_ptr<Database>> dropped;  // closed after the lock is released
  const std::lock_guard lock(mutex_);
  if (const auto known = by_parameters_.find(key); known != by_parameters_.end()) {
    return known->second;
  }

  auto database = std::make_shared<Database>(type, settings, meter_, if_missing_, this);
  if (database->driver().is_private()) return database;
  database->pool().set_warm(warm_);
  for (auto entry = by_parameters_.begin();
       entry != by_parameters_.end() && by_parameters_.size() >= most_kept;) {
    if (entry->second.use_count() > 1) {
      ++entry;
      continue;
    }
    dropped.push_back(entry->second);
    entry = by_parameters_.erase(entry);
  }
  by_parameters_.emplace(key, database);
  return database;
}

void Databases::on_event(vmodkit::Event event) {
  const std::lock_guard lock(mutex_);
  warm_ = event == vmodkit::Event::warm;
  for (const auto& [key, database] : by_parameters_) database->pool().set_warm(warm_);
}

}  // namespace db
