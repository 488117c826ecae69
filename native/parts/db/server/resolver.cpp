#include "resolver.hpp"

#include <arpa/inet.h>
#include <netdb.h>

#include <algorithm>
#include <thread>

#include "../failure.hpp"

namespace db {

using namespace std::chrono_literals;

// glibc's own thread fills it, so none of a module's code runs after the module is gone.
struct Resolver::Lookup {
  ~Lookup() {
    if (request.ar_result) freeaddrinfo(request.ar_result);
  }

  std::string name;
  addrinfo hints{};
  gaicb request{};
};

Resolver::Resolver(std::string host) : host_(std::move(host)) {}

Resolver::~Resolver() {
  // A lookup that has begun cannot be stopped, and will still write its answer.
  if (pending_ && gai_cancel(&pending_->request) == EAI_NOTCANCELED) (void)pending_.release();
}

// False while the lookup goes on.
bool Resolver::collect() {
  if (!pending_) return true;
  const int status = gai_error(&pending_->request);
  if (status == EAI_INPROGRESS || gai_cancel(&pending_->request) == EAI_NOTCANCELED) return false;
  status_ = status;
  if (status == 0) known_.clear();
  for (const addrinfo* found = pending_->request.ar_result; found; found = found->ai_next) {
    char text[128];
    if (getnameinfo(found->ai_addr, found->ai_addrlen, text, sizeof text, nullptr, 0,
                    NI_NUMERICHOST) == 0) {
      known_.emplace_back(text);
    }
  }
  pending_.reset();
  return true;
}

std::vector<std::string> Resolver::addresses(const Environment& environment, Deadline deadline,
                                             bool may_remember) {
  in6_addr address;
  for (int family : {AF_INET, AF_INET6}) {
    if (inet_pton(family, host_.c_str(), &address) == 1) return {host_};
  }

  std::unique_lock lock(mutex_);
  if (collect()) {
    auto lookup = std::make_unique<Lookup>();
    lookup->name = host_;
    lookup->hints.ai_socktype = SOCK_STREAM;
    lookup->request.ar_name = lookup->name.c_str();
    lookup->request.ar_request = &lookup->hints;
    gaicb* list[] = {&lookup->request};
    status_ = getaddrinfo_a(GAI_NOWAIT, list, 1, nullptr);
    if (status_ == 0) pending_ = std::move(lookup);
  }
  if (may_remember && !known_.empty()) deadline = std::min(deadline, Clock::now() + 100ms);
  while (!collect() && Clock::now() < deadline && !environment.stopping) {
    lock.unlock();
    std::this_thread::sleep_for(1ms);
    lock.lock();
  }
  if (!known_.empty() && (may_remember || (!pending_ && status_ == 0))) return known_;
  if (pending_) throw Timeout("timed out looking the name up");
  throw Outage(gai_strerror(status_));
}

}  // namespace db
