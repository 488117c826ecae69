#pragma once

#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <string_view>
#include <vector>

#include "driver.hpp"
#include "lru.hpp"
#include "params/list.hpp"
#include "pool/pool.hpp"

namespace db {

// One database with its pool and its compiled templates. All threads share it.
class Database {
 public:
  // Throws if a parameter is wrong, or neither it nor the caller knows one. It connects to nothing.
  // `vcl` is any address that tells its VCL from others.
  Database(std::string_view type, params::Settings settings, Meter meter,
           IfMissing if_missing = IfMissing::create, const void* vcl = nullptr);

  const Config& config() const noexcept { return environment_.config; }
  const Meter& meter() const noexcept { return environment_.meter; }
  const Driver& driver() const noexcept { return *driver_; }
  Pool& pool() noexcept { return pool_; }

  std::shared_ptr<const Template> compile(std::string_view query, Dialect dialect);
  // The same, but it also throws for computed text that is not allowed.
  std::shared_ptr<const Template> compile(Query query, Dialect dialect);

  // A statement such as SET that vcl_init has run, and that each connection must get.
  struct Setting {
    std::string query;
    params::List variables;
  };
  // Only vcl_init changes them, and no request runs then.
  std::vector<Setting>& settings() noexcept { return settings_; }

 private:
  Environment environment_;
  const std::unique_ptr<Driver> driver_;
  Pool pool_;
  std::vector<Setting> settings_;
  std::mutex mutex_;
  Lru<std::shared_ptr<const Template>> templates_{256};
};

// The databases of one VCL, so that whoever names the same one shares its pool. For any thread.
class Databases {
 public:
  explicit Databases(Meter meter = Meter::unseen(),
                     IfMissing if_missing = IfMissing::create) noexcept
      : meter_(meter), if_missing_(if_missing) {}

  std::shared_ptr<Database> open(std::string_view type, const params::Settings& settings);
  std::shared_ptr<Database> open(std::string_view type, std::string_view parameters) {
    return open(type, params::Settings(params::parse(parameters)));
  }
  // Pass on each of the VCL's events, and connections are kept only while it is warm.
  void on_event(vmodkit::Event event);

 private:
  const Meter meter_;
  const IfMissing if_missing_;
  std::mutex mutex_;
  bool warm_ = true;
  std::map<std::string, std::shared_ptr<Database>> by_parameters_;
};

}  // namespace db
