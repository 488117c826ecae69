#pragma once

#include "../driver.hpp"

namespace db::sqlite {

// `config` must outlive the driver.
std::unique_ptr<Driver> make_driver(params::Settings& settings, const Config& config);

}  // namespace db::sqlite
