// Firefox composes without OpenGL on a software driver, unless it is told otherwise.
user_pref("gfx.webrender.all", true);
user_pref("webgl.force-enabled", true);
// No greetings over the page.
user_pref("browser.aboutwelcome.enabled", false);
user_pref("browser.preonboarding.enabled", false);
user_pref("browser.shell.checkDefaultBrowser", false);
user_pref("browser.startup.homepage_override.mstone", "ignore");
user_pref("datareporting.policy.dataSubmissionEnabled", false);
user_pref("termsofuse.bypassNotification", true);
