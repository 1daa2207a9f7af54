add_test(NAME install.install
         COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/install/test_install.sh ${PROJECT_SOURCE_DIR})
# A large cost makes ctest start it first.
set_tests_properties(install.install PROPERTIES TIMEOUT 600 SKIP_RETURN_CODE 77 COST 100)
