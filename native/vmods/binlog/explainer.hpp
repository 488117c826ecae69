#pragma once

#include <chrono>
#include <mutex>
#include <string>

#include "failure.hpp"

namespace vmod::binlog {

// Adds varnishd's user and the command that gives access to an error's message. Finding them takes
// many system calls, and every request may meet the same error. So an answer is kept for a second.
// It is VCL state, and any thread may use it.
class Explainer {
 public:
  // `directory` is the log's folder.
  std::string message_of(const std::exception& error, const std::string& directory);

 private:
  std::mutex mutex_;
  int cause_ = 0;
  Access access_;
  std::string explanation_;
  std::chrono::steady_clock::time_point expiry_;
};

}  // namespace vmod::binlog
