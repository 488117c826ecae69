#pragma once

#include "../driver.hpp"

namespace db::sqlite {

std::unique_ptr<Driver> make_driver(params::Settings& settings, const Environment& environment);

}  // namespace db::sqlite
