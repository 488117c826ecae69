// Work inside a module that may wait for a server, and so may end after its call from JavaScript.
#pragma once

#include <napi.h>

#include <algorithm>
#include <functional>
#include <map>
#include <memory>

#include "../hosts/node/vcl.hpp"
#include "../hosts/node/waits.hpp"

namespace addon {

// Part of a VCL. src/addon/waiting.ts resumes each run until it has ended.
class Runs {
 public:
  // `work` must not use Node's API. `finish` makes the result of it. If the work pauses, the result
  // is an object with the run's number. Without a task, the work needs the VCL to itself.
  static Napi::Value start(Napi::Env env, host::Vcl& vcl, const host::Task* task,
                           std::function<void()> work,
                           std::function<Napi::Value(Napi::Env)> finish) {
    if (!vcl.link().waits) return work(), finish(env);
    Runs& runs = vcl.extras.get<Runs>();
    if (task) runs.require_not_waiting(env, task);
    runs.waiting_.try_emplace(++runs.last_, task, std::move(work), std::move(finish));
    return runs.resume(env, runs.last_);
  }

  Napi::Value resume(Napi::Env env, std::uint32_t number) {
    auto run = waiting_.extract(number);
    if (!run) throw Napi::Error::New(env, "the call was ended while it waited for a fetch");
    if (run.mapped().fiber.resume()) return run.mapped().finish(env);
    waiting_.insert(std::move(run));
    auto mark = Napi::Object::New(env);
    mark["waitingRun"] = number;
    return mark;
  }

  // Null stands for work that needs the VCL to itself.
  void require_not_waiting(Napi::Env env, const host::Task* task) const {
    if (std::ranges::any_of(waiting_, [&](const auto& run) { return run.second.task == task; }))
      throw Napi::Error::New(env, "an earlier call is still waiting for a fetch; await its result");
  }

  void end_all() noexcept { waiting_.clear(); }

 private:
  struct Run {
    Run(const host::Task* task, std::function<void()> work,
        std::function<Napi::Value(Napi::Env)> finish)
        : task(task), finish(std::move(finish)), fiber(std::move(work)) {}

    const host::Task* task;
    std::function<Napi::Value(Napi::Env)> finish;
    host::Fiber fiber;
  };

  std::map<std::uint32_t, Run> waiting_;
  std::uint32_t last_ = 0;
};

inline Napi::Value no_result(Napi::Env env) { return env.Undefined(); }

}  // namespace addon
