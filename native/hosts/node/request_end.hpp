#pragma once

#include "task.hpp"

namespace host {

// Tells those who watch the task that it has ended.
void end_watches(Task& task) noexcept;

}  // namespace host
