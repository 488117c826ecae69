#pragma once

#include <chrono>
#include <cstdint>
#include <map>
#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

#include "task.hpp"

namespace host {

// What VCL would fail with.
struct Failure : std::runtime_error {
  using runtime_error::runtime_error;
};

// One loaded module, as one VCL that imports it would have it. One thread uses it. Other threads
// may have their own, of the same library.
class Vcl {
 public:
  // Opens the library.
  Vcl(const std::string& file, std::string vcl_name);
  Vcl(const Vcl&) = delete;
  ~Vcl();

  const vmk_link& link() const noexcept { return *link_; }

  // Sends the load event. It comes first, and after a failure only the destructor is left.
  void load();
  void set_warm(bool warm);
  bool is_warm() const noexcept { return warm_; }

  std::uint32_t begin_task(std::size_t workspace_size);
  Task& task(std::uint32_t id);
  Task* find_task(std::uint32_t id) noexcept;
  void end_task(std::uint32_t id) { tasks_.erase(id); }
  void end_tasks() noexcept { tasks_.clear(); }

  // For a task of one call. Task::end() makes it ready for the next.
  Task& brief_task() noexcept { return brief_; }

  // Runs callable `index`. A method needs the number of its `object`. A constructor needs a `name`,
  // and returns the number as an integer.
  vmk_value call(Task& task, std::size_t index, const vmk_value* arguments, std::size_t object = 0,
                 const char* name = "");

  // False if the filter lets this body pass.
  bool start_filter(Task& task, const std::string& filter, vmk_http http, int status,
                    std::int64_t length);
  // Without `data`, it ends the body. The output lasts until the next call.
  std::string_view feed_filter(Task& task, std::optional<std::string_view> data);

  const std::string name;
  std::map<std::string, const vmk_filter*> filters;
  void* state = nullptr;
  std::vector<Record> log;
  // How far a test has moved the clock ahead of the real one.
  std::chrono::microseconds clock_lead{};
  // They end after the discard event.
  Extras extras;

 private:
  struct Close {
    void operator()(void* library) const noexcept;
  };
  struct Object {
    const vmk_callable* constructor;
    void* self;
  };

  void send(vmk_event event, vmk_subroutine subroutine);

  std::unique_ptr<void, Close> library_;
  const vmk_link* link_ = nullptr;
  bool is_loaded_ = false, warm_ = false;
  std::vector<void*> sites_;
  std::vector<Object> objects_;
  Task brief_{*this, default_workspace};
  std::map<std::uint32_t, Task> tasks_;
  std::uint32_t last_task_ = 0;
};

}  // namespace host
