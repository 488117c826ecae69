// Values into a prepared statement, and rows out of either protocol.
#pragma once

#include <mysql.h>

#include <span>
#include <vector>

#include "../driver.hpp"

namespace db::mysql {

// It points into the values, and must last until the statement is executed.
class Parameters {
 public:
  explicit Parameters(const std::vector<Value>& values);

  MYSQL_BIND* binds() noexcept { return binds_.data(); }

 private:
  std::vector<MYSQL_BIND> binds_;
  std::vector<long long> integers_;
};

// Each reads rows until there are no more or the library fails, which the caller must ask it.
void read_rows(MYSQL_RES* rows, const Config& config, Result& result);
void read_rows(MYSQL_STMT* statement, const Config& config, Result& result);

}  // namespace db::mysql
