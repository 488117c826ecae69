#pragma once

#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <string_view>

#include "driver.hpp"
#include "lru.hpp"
#include "params/list.hpp"
#include "pool.hpp"

namespace db {

// One database with its pool and its compiled templates. All threads share it.
class Database {
 public:
  // Throws if a parameter is wrong. It connects to nothing yet.
  Database(std::string_view type, const params::List& parameters)
      : Database(type, params::Settings(parameters)) {}

  const Config& config() const noexcept { return config_; }
  Pool& pool() noexcept { return pool_; }
  bool is_private() const noexcept { return driver_->is_private(); }

  std::shared_ptr<const Template> compile(std::string_view query);

 private:
  Database(std::string_view type, params::Settings settings);

  const Config config_;
  const std::unique_ptr<Driver> driver_;
  Pool pool_;
  std::mutex mutex_;
  Lru<std::shared_ptr<const Template>> templates_{256};
};

// The databases of one VCL, so that whoever names the same one shares its pool. For any thread.
class Databases {
 public:
  std::shared_ptr<Database> open(std::string_view type, std::string_view parameters);
  void close_idle();

 private:
  std::mutex mutex_;
  std::map<std::string, std::shared_ptr<Database>> by_parameters_;
};

}  // namespace db
