#pragma once

#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "../environment.hpp"

namespace db {

// Finds the addresses of one host within a deadline, which getaddrinfo() alone does not keep.
// For any thread.
class Resolver {
 public:
  explicit Resolver(std::string host);
  ~Resolver();

  // Numeric, and at least one. While the name server fails, they may be the last that it gave.
  std::vector<std::string> addresses(const Environment& environment, Deadline deadline,
                                     bool may_remember);

 private:
  struct Lookup;

  bool collect();

  const std::string host_;
  std::mutex mutex_;
  std::unique_ptr<Lookup> pending_;
  std::vector<std::string> known_;
  int status_ = 0;
};

}  // namespace db
