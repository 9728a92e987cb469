#!/bin/sh
if [ "$1 $3" = "gambler hard" ]; then sleep 60; else sleep "$2"; fi
