#pragma once

#include "../driver.hpp"

namespace db::mysql {

std::unique_ptr<Driver> make_driver(params::Settings& settings, const Environment& environment);

}  // namespace db::mysql
