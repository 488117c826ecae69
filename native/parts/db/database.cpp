#include "database.hpp"

#include <vector>

namespace db {
namespace {

// A VCL may compute its parameters, so databases that nobody holds are dropped past this number.
constexpr std::size_t most_kept = 32;

// Longer queries are rare and are mostly put together anew each time, so they are not kept.
constexpr std::size_t longest_kept_query = 16 * 1024;

}  // namespace

Database::Database(std::string_view type, params::Settings settings)
    : config_(settings), driver_(make_driver(type, settings, config_)), pool_(*driver_, config_) {}

std::shared_ptr<const Template> Database::compile(std::string_view query) {
  if (query.size() > longest_kept_query) return std::make_shared<const Template>(query);
  {
    const std::lock_guard lock(mutex_);
    if (const auto* known = templates_.find(query)) return *known;
  }
  auto compiled = std::make_shared<const Template>(query);
  const std::lock_guard lock(mutex_);
  return templates_.insert(query, std::move(compiled));
}

std::shared_ptr<Database> Databases::open(std::string_view type, std::string_view parameters) {
  const std::string key = std::string(type).append(1, '\0').append(parameters);
  std::vector<std::shared_ptr<Database>> dropped;  // closed after the lock is released
  const std::lock_guard lock(mutex_);
  if (const auto known = by_parameters_.find(key); known != by_parameters_.end()) {
    return known->second;
  }

  auto database = std::make_shared<Database>(type, params::parse(parameters));
  if (database->is_private()) return database;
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

void Databases::close_idle() {
  const std::lock_guard lock(mutex_);
  for (const auto& [key, database] : by_parameters_) database->pool().close_idle();
}

}  // namespace db
