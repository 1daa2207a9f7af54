target_link_libraries(machines.random PRIVATE support.memory)
